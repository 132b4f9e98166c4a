"""Which project publishes to a PostgreSQL schema. The comment on its table `loads` says so."""

import json

import psycopg
from psycopg import sql

from schemas.errors import SettingsError
from schemas.messages import Message
from warehouse.database import Connection
from warehouse.identity import Identity

LABEL = "\nproject="


def claim_schema(
    con: Connection, server: psycopg.Connection, schema: str, ours: Identity, take_over: bool
) -> Message | None:
    """Call it once the tables exist, and before they are emptied. It may return a warning."""
    loads = sql.Identifier(schema, "loads")
    # Of two projects that publish at once, the second waits here and then sees the first's mark.
    server.execute(sql.SQL("LOCK {} IN EXCLUSIVE MODE").format(loads))
    [(comment,)] = server.execute(
        "SELECT obj_description(to_regclass(%s), 'pg_class')", [loads.as_string(server)]
    ).fetchall()
    description, _, mark = comment.partition(LABEL)
    owner = Identity(**json.loads(mark)) if mark else None
    lacking = _run_that_we_lack(con, server, schema)
    if owner == ours:
        return _gone_back(schema, lacking) if lacking else None
    is_ours = ours.succeeds(owner) if owner else _has_our_loads(con, server, loads)
    where = Message(" in {folder}", folder=owner.folder) if owner else ""
    if not (is_ours or take_over):
        raise SettingsError(
            Message(
                "The PostgreSQL schema {schema} holds the figures of another project{where}, and "
                "was left alone. Set another schema under [publish.postgres], or replace them "
                "with `runoff publish --take-over`.",
                schema=schema,
                where=where,
            )
        )
    if lacking and not take_over:
        raise SettingsError(
            Message(
                "The PostgreSQL schema {schema} was left alone: it holds run {run} of the "
                "project{where}, and this folder lacks that run or its sign-off, so it is an older "
                "copy. Set another schema under [publish.postgres], or replace the figures with "
                "`runoff publish --take-over`.",
                schema=schema,
                run=lacking,
                where=where,
            )
        )
    text = description + LABEL + json.dumps(vars(ours), ensure_ascii=False)
    server.execute(sql.SQL("COMMENT ON TABLE {} IS {}").format(loads, text))
    return _changed_hands(schema, owner, ours) if owner else None


def _changed_hands(schema: str, owner: Identity, ours: Identity) -> Message:
    return Message(
        "The PostgreSQL schema {schema} held the figures of {before}. It now holds those of "
        "{folder}, and belongs to it. To undo that, run `runoff publish --take-over` in the other "
        "project.",
        schema=schema,
        before=owner.folder,
        folder=ours.folder,
    )


def _gone_back(schema: str, run: int) -> Message:
    return Message(
        "The PostgreSQL schema {schema} held run {run}. This warehouse lacks that run or its "
        "sign-off, as after a restore, so it is no longer published.",
        schema=schema,
        run=run,
    )


def _run_that_we_lack(con: Connection, server: psycopg.Connection, schema: str) -> int | None:
    """The last such run. A copy gives its own runs the same numbers, but not the same times."""
    query = "SELECT run_id, created_at, approved_at IS NOT NULL FROM {}"
    theirs = server.execute(sql.SQL(query).format(sql.Identifier(schema, "runs"))).fetchall()
    ours = con.execute(query.format("bi.runs")).fetchall()
    known = {*ours, *((run, made, False) for run, made, _ in ours)}
    return max((run for run, _, _ in set(theirs) - known), default=None)


def _has_our_loads(con: Connection, server: psycopg.Connection, loads: sql.Identifier) -> bool:
    """The first release left no mark, but no two projects load at the same microsecond."""
    theirs = server.execute(sql.SQL("SELECT load_id, loaded_at FROM {}").format(loads)).fetchall()
    ours = con.execute("SELECT load_id, loaded_at FROM bi.loads").fetchall()
    return not theirs or not set(theirs).isdisjoint(ours)
