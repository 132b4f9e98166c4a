"""One claim or segment that files write in several ways is stored under one of them."""

from schemas.checks import EXAMPLES, Check
from schemas.messages import Message, listed
from schemas.settings import Settings
from transforms.intake.words import plain, quote
from warehouse.database import Connection
from warehouse.ledger.queries import one, run


def respell(con: Connection, settings: Settings, claim_id: str, load: int) -> list[Check]:
    """Show `as_written` as the view `named_rows`. `claim_id` is the SQL for a row's full id."""
    segments = _segments(con, settings, load)
    con.execute(
        "CREATE OR REPLACE TEMP TABLE segment_spellings AS "
        "SELECT unnest(?::VARCHAR[]) AS written, unnest(?::VARCHAR[]) AS stored",
        [list(segments), list(segments.values())],
    )
    rows = f"SELECT * REPLACE ({claim_id} AS claim_id) FROM as_written"
    checks = []
    if segments:
        rows = _replaced(rows, "segment", "segment_spellings")
        detail = Message(
            "Segments that differ only in case, accents, spaces or leading zeros were read as "
            "one: {pairs}.",
            pairs=_pairs(list(segments.items()), len(segments)),
        )
        checks.append(Check("respelt_segments", "info", detail, count=len(segments)))
    con.execute(f"CREATE OR REPLACE TEMP VIEW named_rows AS {rows}")
    ids = "written_claims" if claim_id == "claim_id" else "named_rows"
    con.execute(f"CREATE OR REPLACE TEMP VIEW named_ids AS SELECT claim_id FROM {ids}")
    run(con, "spellings", load=load)
    for same in (True, False):
        source = f"id_spellings WHERE same_accident = {same}"
        if count := one(con, f"SELECT count(*) FROM {source}"):
            checks.append(_id_check(con, source, count, same))
            if same:
                rows = _replaced(rows, "claim_id", f"(FROM {source})")
                con.execute(f"CREATE OR REPLACE TEMP VIEW named_rows AS {rows}")
    return checks


def _replaced(rows: str, column: str, spellings: str) -> str:
    return (
        f"SELECT r.* REPLACE (coalesce(s.stored, r.{column}) AS {column}) "
        f"FROM ({rows}) r LEFT JOIN {spellings} s ON s.written = r.{column}"
    )


def _segments(con: Connection, settings: Settings, load: int) -> dict[str, str]:
    """The stored spelling wins, then that of the settings, then the file's commonest."""
    stored = con.execute("SELECT DISTINCT segment FROM ledger.rows_at(?) ORDER BY 1", [load])
    # Names that the user gave, or that are stored apart already, stay apart.
    fixed = [*(name for (name,) in stored.fetchall()), *settings.input.segments.values()]
    written = con.execute(
        "SELECT segment FROM as_written GROUP BY segment ORDER BY count(*) DESC, segment"
    ).fetchall()
    names = [name for (name,) in written]
    chosen: dict[str, str] = {}
    for name in (*fixed, *(each for each in settings.segments if each in names), *names):
        chosen.setdefault(_key(name), name)
    return {n: chosen[_key(n)] for n in names if n not in fixed and chosen[_key(n)] != n}


def _key(segment: str) -> str:
    key = "".join(plain(segment).split())
    return key.lstrip("0") if key.isdigit() else key


def _id_check(con: Connection, source: str, count: int, same_accident: bool) -> Check:
    """Stored warnings give lines, never claim ids."""
    line = one(con, f"SELECT min(line) FROM {source}")
    if same_accident:
        detail = Message(
            "Claim ids that differ from another only in leading zeros or case, and have its "
            "accident date, were read as that claim: {count:,}, the first at line {line}.",
            count=count,
            line=line,
        )
        return Check("respelt_ids", "info", detail, count=count)
    detail = Message(
        "Claim ids that differ from another only in leading zeros or case, but have another "
        "accident date, were kept apart: {count:,}, the first at line {line}. If they are one "
        "claim, write its id one way.",
        count=count,
        line=line,
    )
    return Check("similar_ids", "warning", detail, count=count)


def id_examples(con: Connection) -> Message | None:
    """A few of the ids that were read as another, for the terminal."""
    pairs = con.execute(
        "SELECT written, stored, count(*) OVER () FROM id_spellings WHERE same_accident "
        f"ORDER BY line LIMIT {EXAMPLES}"
    ).fetchall()
    return _pairs([pair[:2] for pair in pairs], pairs[0][2]) if pairs else None


def _pairs(pairs: list[tuple[str, str]], count: int) -> Message:
    said = (Message("{written} as {stored}", written=quote(a), stored=quote(b)) for a, b in pairs)
    return listed(said, EXAMPLES, count)
