"""The DuckDB copy and the Parquet files. All are built aside, then renamed into place."""

import os
import shutil
import time
from pathlib import Path

from schemas.errors import TransientError
from schemas.messages import Message
from warehouse.database import Connection, explained, transaction
from warehouse.publish.views import BiView, bi_views

COPY = "runoff.duckdb"


def publish_files(con: Connection, folder: Path, claim_rows: bool = False) -> Path:
    staging = folder.absolute() / ".staging"
    with explained(folder):
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(parents=True)
        try:
            _build(con, staging, claim_rows)
            # The DuckDB copy goes first: on Windows it is the file that a reader may be holding.
            for path in [staging / COPY, *sorted(staging.glob("*.parquet"))]:
                _replace(path, folder / path.name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    return folder


def _build(con: Connection, staging: Path, claim_rows: bool) -> None:
    views = bi_views(con)
    # BI tools' drivers are older than our DuckDB, and refuse its own format.
    con.execute(f"ATTACH {_text(staging / COPY)} AS published (STORAGE_VERSION 'v1.0.0')")
    try:
        # Trying these two is a third of the time of the copy, and makes it no smaller.
        con.execute("SET disabled_compression_methods = 'fsst,alprd'")
        with transaction(con):
            copies = "".join(_copy_view(view, claim_rows) for view in views)
            con.execute(f"CREATE SCHEMA published.bi;{copies}")
        for view in views:
            con.execute(
                f"COPY published.bi.{view.name} TO {_text(staging / f'{view.name}.parquet')}"
            )
        con.execute("CHECKPOINT published")
    finally:
        con.execute("DETACH DATABASE IF EXISTS published; RESET disabled_compression_methods")
    for path in staging.iterdir():
        with path.open("r+b") as written:
            os.fsync(written.fileno())


def _copy_view(view: BiView, claim_rows: bool) -> str:
    table = f"published.bi.{view.name}"
    comments = "".join(
        f'COMMENT ON COLUMN {table}."{name}" IS {_text(comment)};'
        for name, _, comment in view.columns
    )
    return (
        f"CREATE TABLE {table} AS {view.query(claim_rows)};"
        f"COMMENT ON TABLE {table} IS {_text(view.comment)};{comments}"
    )


def _replace(new: Path, old: Path) -> None:
    """Windows refuses while a reader has the old file open, so wait a little for it."""
    for pause in (0.5, 2, 5, None):
        try:
            new.replace(old)
            return
        except PermissionError:
            if pause is None:
                held = Message("{file} is open in another program. Close it.", file=old)
                raise TransientError(held) from None
            time.sleep(pause)


def _text(value: object) -> str:
    """These statements take no parameters."""
    return "'" + str(value).replace("'", "''") + "'"
