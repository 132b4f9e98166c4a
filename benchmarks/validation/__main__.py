"""`python -m benchmarks.validation` writes docs/validation.md."""

import sys

from benchmarks.validation.page import page
from tests.paths import OUTSIDE, ROOT

if not (OUTSIDE / "published.json").exists():
    sys.exit(f"{OUTSIDE} has no published.json. Set RUNOFF_DATA to the folder of outside data.")
path = ROOT / "docs" / "validation.md"
path.write_text(page(), "utf-8")
print(f"Wrote {path}")
