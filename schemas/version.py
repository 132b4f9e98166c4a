"""Which code gave a figure."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.1.0"
_CALCULATING = ("schemas", "transforms", "warehouse", "flows")


@cache
def code_version() -> str:
    """The version and a digest of the source, which tells apart two installs from main."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for package in _CALCULATING:
        for pattern in ("*.py", "*.sql"):
            for path in sorted((root / package).rglob(pattern), key=Path.as_posix):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:10]}"
