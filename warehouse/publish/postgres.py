"""The `bi` views as PostgreSQL tables, refilled in one transaction.

Rows are deleted and copied in, and the tables stay. So a reader sees all of the old figures or all
of the new, is never blocked, and keeps any view or grant of their own.
"""

import polars as pl
import psycopg
from psycopg import sql

from schemas.errors import RunoffError, SettingsError, TransientError
from schemas.messages import Message, joined
from schemas.settings.operations import PostgresTarget
from warehouse.database import Connection
from warehouse.identity import Identity
from warehouse.publish.owner import claim_schema
from warehouse.publish.views import BiView, bi_views

TYPES = {"DOUBLE": "double precision", "VARCHAR": "text", "JSON": "text", "HUGEINT": "numeric"}
# Its English, in a table's comment, is how our own tables are known again: never reword it.
MARK = Message("Published by Runoff.")


def publish_postgres(
    con: Connection, target: PostgresTarget, ours: Identity, claim_rows: bool, take_over: bool
) -> Message | None:
    """Returns a warning if it replaced figures that did not come from this warehouse."""
    try:
        # The driver takes the password from PGPASSWORD or ~/.pgpass: Runoff never holds it.
        with psycopg.connect(
            host=target.host,
            port=target.port,
            dbname=target.database,
            user=target.user,
            client_encoding="UTF8",
            connect_timeout=15,
            application_name="runoff",
        ) as server:
            server.execute("SET LOCAL lock_timeout = '60s'")
            _ensure_schema(server, target.schema_name)
            tables = [(sql.Identifier(target.schema_name, v.name), v) for v in bi_views(con)]
            for table, view in tables:
                _ensure_table(server, table, view)
            warning = claim_schema(con, server, target.schema_name, ours, take_over)
            for table, view in tables:
                _refill(con, server, table, view, claim_rows)
    except psycopg.Error as error:
        raise _explain(error, target) from None
    return warning


def _ensure_schema(server: psycopg.Connection, name: str) -> None:
    # CREATE SCHEMA IF NOT EXISTS needs a right that the account may lack even where it exists.
    if not server.execute("SELECT FROM pg_namespace WHERE nspname = %s", [name]).rowcount:
        server.execute(sql.SQL("CREATE SCHEMA {}").format(sql.Identifier(name)))


def _ensure_table(server: psycopg.Connection, table: sql.Identifier, view: BiView) -> None:
    """Create the table, or add the columns that a newer version has."""
    [(oid, comment, present)] = server.execute(
        "SELECT t::oid, obj_description(t, 'pg_class'), "
        "array(SELECT attname::text FROM pg_attribute WHERE attrelid = t) "
        "FROM to_regclass(%s) AS t",
        [table.as_string(server)],
    ).fetchall()
    if oid is None:
        server.execute(sql.SQL("CREATE TABLE {} ()").format(table))
        text = f"{view.comment} {MARK}"
        server.execute(sql.SQL("COMMENT ON TABLE {} IS {}").format(table, text))
    elif MARK not in (comment or ""):
        raise SettingsError(
            Message(
                "PostgreSQL already has a table {table} that Runoff did not make, and it was left "
                "alone. Set another schema under [publish.postgres].",
                table=table.as_string(server),
            )
        )
    for name, kind, text in view.columns:
        if name not in present:
            column, kind_name = sql.Identifier(name), sql.SQL(TYPES.get(kind, kind))
            server.execute(sql.SQL("ALTER TABLE {} ADD {} {}").format(table, column, kind_name))
            server.execute(sql.SQL("COMMENT ON COLUMN {}.{} IS {}").format(table, column, text))


def _refill(
    con: Connection,
    server: psycopg.Connection,
    table: sql.Identifier,
    view: BiView,
    claim_rows: bool,
) -> None:
    server.execute(sql.SQL("DELETE FROM {}").format(table))
    columns = sql.SQL(", ").join(sql.Identifier(name) for name, _, _ in view.columns)
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(table, columns)
    with server.cursor().copy(statement) as copy:
        for batch in con.sql(view.query(claim_rows)).to_arrow_reader(100_000):
            copy.write(pl.DataFrame(batch).write_csv(include_header=False))


def _explain(error: psycopg.Error, target: PostgresTarget) -> RunoffError:
    cause = str(error).strip().partition("\n")[0]
    address = f"{target.host}:{target.port}/{target.database}"
    problem = Message("Could not publish to {address}: {cause}.", address=address, cause=cause)
    if "password" in cause:
        remedy = Message("Put the password in the environment variable PGPASSWORD.")
    elif isinstance(error, psycopg.OperationalError) and "does not exist" not in cause:
        return TransientError(joined([problem, Message("Check that the server is up.")]))
    else:
        remedy = Message("Check [publish.postgres] and the account's rights.")
    return SettingsError(joined([problem, remedy]))
