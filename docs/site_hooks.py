"""Lets MkDocs build pages that are written to be read in the repository."""

import posixpath
import re
from typing import Any

FENCE_OR_LINK = re.compile(r"```.*?```|(?<!!)\[([^\[\]]+)\]\((\.\./[^)#]*)[^)]*\)", re.DOTALL)
TABLE_ROW = re.compile(r"^\|.*", re.MULTILINE)


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    folder = posixpath.dirname(f"docs/{page.file.src_uri}")
    return _loosen_tables(_name_outside_files(markdown, folder))


def _name_outside_files(markdown: str, folder: str) -> str:
    """The site holds only `docs/`, so a link that leaves it gives the file's path instead."""

    def named(found: re.Match) -> str:
        path = posixpath.normpath(posixpath.join(folder, found[2] or "."))
        if path.partition("/")[0] == "docs":
            return found[0]
        return f"`{path}`" if found[1].strip("`") == path else f"{found[1]} (`{path}`)"

    return FENCE_OR_LINK.sub(named, markdown)


def _loosen_tables(markdown: str) -> str:
    """In a table's code, GitHub needs a bar escaped, and MkDocs would show the backslash."""

    def bare(row: re.Match) -> str:
        return re.sub(r"`[^`]*`", lambda code: code[0].replace("\\|", "|"), row[0])

    return TABLE_ROW.sub(bare, markdown)
