"""The manual as a site, built as `make site` builds it and opened in headless Chromium."""

import re
import subprocess
import sys
import threading
from collections import Counter
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from markdown_it import MarkdownIt

from tests.paths import ROOT

pytestmark = pytest.mark.slow

DOCS = ROOT / "docs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The build is strict: it fails on a broken link or anchor, and on a page outside the nav."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr
    return folder


@pytest.fixture
def served(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def as_files(site):
    return f"{site.as_uri()}/"


def parts(html):
    """A table or list that is not recognised, or a formula taken for emphasis, changes these."""
    html = re.sub(r"<pre.*?</pre>", "<pre>", html, flags=re.DOTALL)
    return Counter(re.findall(r"<(table|tr|td|ul|ol|li|pre|em|strong|img|h\d)\b", html))


def test_each_page_has_the_same_parts_on_the_site_as_in_plain_markdown(site):
    plain, differences = MarkdownIt().enable("table"), {}
    for page in DOCS.rglob("*.md"):
        name = page.relative_to(DOCS).with_suffix(".html").as_posix().replace("README", "index")
        built = re.search("<article.*</article>", (site / name).read_text("utf-8"), re.DOTALL)[0]
        here, there = parts(plain.render(page.read_text("utf-8"))), parts(built)
        if here != there:
            differences[name] = {"plain": here - there, "site": there - here}
    assert differences == {}


def test_no_page_names_an_outside_script_style_or_picture(site):
    outside = r'<(?:script|link|img|iframe)\b[^>]*(?:src|href)="(?:\w+:)?//[^"]*'
    pages = [page.read_text("utf-8") for page in site.rglob("*.html")]
    assert len(pages) > 40
    assert {found for page in pages for found in re.findall(outside, page)} == set()


@pytest.mark.parametrize("opened", ["served", "as_files"])
def test_the_search_finds_a_page_and_nothing_is_asked_of_the_outside(browser, opened, request):
    home, outside, errors = request.getfixturevalue(opened), [], []

    def keep_inside(route):
        if route.request.url.startswith(home):
            route.continue_()
        else:
            outside.append(route.request.url)
            route.abort()

    with browser.new_context() as context:
        context.set_default_timeout(120_000)  # the suite's other process may hold the processor
        context.route("**/*", keep_inside)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(f"{home}technical/life.html")
        page.get_by_role("textbox", name="Search").press_sequentially("GAAS")
        page.locator('.md-search-result a[href*="es/glosario.html"]').first.click()
        page.wait_for_url("**/es/glosario.html*")
        assert page.locator("article h1").inner_text().startswith("Glosario")
    assert (outside, errors) == ([], [])
