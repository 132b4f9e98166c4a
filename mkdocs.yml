# The manual as a site: `make site`. It loads nothing from outside, so it names no font and no repository.
site_name: Runoff
site_dir: build/site
strict: true
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [assets/manual.css]
extra:
  # The offline plugin fetches a script of this name from a CDN unless it is given one.
  polyfills: [assets/iframe-worker.js]

plugins: [search, offline]
hooks: [docs/site_hooks.py]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # As GitHub makes them, so that one link serves in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Start:
      - Contents: README.md
      - install.md
      - Tutorial: tutorial.md
      - Tutorial en español: es/tutorial.md
      - glossary.md
      - es/glosario.md
  - How to:
      - Choose a method: guide.md
      - Use the review screen: review.md
      - Apply your judgement: judgement.md
      - how-to/hurricane.md
      - how-to/large-claim.md
      - how-to/treaties.md
      - how-to/wrong-extract.md
      - how-to/new-line.md
      - how-to/run-off.md
      - how-to/inflation.md
      - how-to/year-end.md
      - Run it every month: operating.md
      - Connect a BI tool: bi.md
  - Explanation:
      - ledger.md
      - valuation.md
      - negative-values.md
      - best-estimate.md
      - claim-level.md
      - backtests.md
      - accuracy.md
      - audit.md
      - roll-forward.md
  - Reference:
      - Commands and settings:
          - commands.md
          - settings.md
      - Your data:
          - input-files.md
          - columns.md
          - triangle-files.md
          - cuts.md
          - reading-rules.md
          - ledger-rules.md
      - Reserving:
          - methods.md
          - judgement-details.md
          - refusals.md
          - diagnostics.md
          - large-claims.md
          - inflation.md
          - recoveries.md
          - reinsurance.md
      - Results:
          - report.md
          - views.md
          - balance-sheet.md
          - ifrs-17.md
          - mexico.md
      - Technical reserves:
          - Overview: technical/README.md
          - technical/premium.md
          - technical/life.md
          - technical/dividends.md
          - technical/funds.md
          - technical/earthquake.md
          - technical/credit.md
      - The software:
          - validation.md
          - speed.md
          - scaling.md
          - development.md
