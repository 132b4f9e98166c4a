"""Reads tables as insurers export them, and returns typed rows with what was decided.

Every input takes one path: a `Source` (sources) is opened as a `Table` of raw cells (opening), its
headers are matched to our columns (headers), and its cells are parsed in batches (parsing).
Names are imported on first use, so that reading a small triangle loads little beyond polars.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from transforms.intake.bad_rows import describe_bad_rows
    from transforms.intake.claims import guess_columns, read_claims
    from transforms.intake.inputs import read_input
    from transforms.intake.kinds import input_kinds
    from transforms.intake.reading import Reading
    from transforms.intake.sources import Source, find_sources
    from transforms.intake.triangles import TriangleTable, read_triangle

__all__ = [
    "Reading",
    "Source",
    "TriangleTable",
    "describe_bad_rows",
    "find_sources",
    "guess_columns",
    "input_kinds",
    "read_claims",
    "read_input",
    "read_triangle",
]

_MODULES = {
    "Reading": "reading",
    "Source": "sources",
    "TriangleTable": "triangles",
    "describe_bad_rows": "bad_rows",
    "find_sources": "sources",
    "guess_columns": "claims",
    "input_kinds": "kinds",
    "read_claims": "claims",
    "read_input": "inputs",
    "read_triangle": "triangles",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
