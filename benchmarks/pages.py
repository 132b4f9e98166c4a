"""Puts measured tables into the pages of the manual."""

from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def publish(page: str, name: str, text: str) -> None:
    """Print a table, and put it between its two markers in the page."""
    print(f"\n{name}\n{text}", flush=True)
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = (DOCS / page).read_text(encoding="utf-8").partition(start)
    (DOCS / page).write_text(
        f"{before}{start}\n{text}\n{rest[rest.index(end) :]}", encoding="utf-8"
    )
