"""A user's own query, which can read the warehouse and touch nothing else."""

import duckdb
import polars as pl

from schemas.errors import SettingsError
from schemas.project import Project
from warehouse.database import Connection, reading

READ_ONLY = "Only one query that reads, such as SELECT, DESCRIBE or SHOW, can run here."


def run_query(project: Project, query: str) -> pl.DataFrame:
    with reading(project) as con:
        # A read-only connection could still COPY over the warehouse's file, or ATTACH another.
        con.execute("SET enable_external_access = false")
        try:
            statements = con.extract_statements(query)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise SettingsError(READ_ONLY)
            return _as_frame(con.sql(query))
        except duckdb.CatalogException as error:
            raise SettingsError(f"{error}\nThe views are: {_views(con)}.") from None
        except (duckdb.OutOfMemoryException, duckdb.FatalException):
            raise
        except duckdb.Error as error:
            raise SettingsError(str(error)) from None


def _as_frame(result: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Types that polars lacks, such as intervals, come back as text."""
    plain = ("INT", "DOUBLE", "FLOAT", "DECIMAL", "BOOLEAN", "VARCHAR", "DATE", "TIMESTAMP")
    columns = []
    for position, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1):
        is_plain = any(word in str(kind) for word in plain) and "INTERVAL" not in str(kind)
        quoted = name.replace('"', '""')
        columns.append(f'#{position}{"" if is_plain else "::VARCHAR"} AS "{quoted}"')
    return result.project(", ".join(columns)).pl()


def _views(con: Connection) -> str:
    names = con.sql("SELECT view_name FROM duckdb_views() WHERE schema_name = 'bi' ORDER BY 1")
    return ", ".join(f"bi.{name}" for (name,) in names.fetchall())
