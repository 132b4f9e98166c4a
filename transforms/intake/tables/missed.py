"""Points out a column that is not read and probably should be: a segment, or a control total."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import polars as pl

from schemas.checks import Check
from schemas.errors import DataError
from schemas.inputs import InputKind
from schemas.messages import Message, joined
from transforms.intake.files.table import Hints, Table, cell
from transforms.intake.tables.header_words import MONEY, meaning
from transforms.intake.tables.headers import Matcher, words_of
from transforms.intake.tables.survey import FEW, Survey
from transforms.intake.values.formats import Field
from transforms.intake.values.texts import as_text
from transforms.intake.words import CURRENCY_CODES, quote, quoted

LINE_WORDS = {"lob", "ramo", "segment", "segmento", "seg", "business", "negocio", "cob"}
# A book of one line has these too.
WEAK_WORDS = {"line", "linea", "class", "clase", "product", "producto", "prod", "branch", "book"}
MEANT = {"segment": Message("the line of business"), "currency": Message("the currency")}
CENTS = r"[0-9][.,][0-9]{1,2}\W*$"


def unread_columns(table: Table, fields: Sequence[Field]) -> list[int]:
    used = {name for found in fields for name in found.source.meta.root_names()}
    used |= set(map(cell, table.absorbed))
    return [at for at, header in enumerate(table.headers) if header and cell(at) not in used]


def _says_line(header: str) -> int:
    words = set(words_of(header))
    return 2 if words & LINE_WORDS else int(bool(words & WEAK_WORDS))


def no_segment(survey: Survey, unread: Sequence[int], matcher: Matcher) -> list[Check]:
    """For claims with no segment. It is a warning only where a header speaks of the line."""
    if not unread or matcher.mapping.get("segment") == "":
        return []
    said = Message('There is no segment column, so all the claims are one segment, "all".')
    likely = [at for at in unread if _groups_claims(survey, at)]
    if not likely:
        return [Check("no segment", "info", said)]
    at = max(likely, key=lambda at: (_says_line(survey.headers[at]), _is_unknown(survey, at)))
    header = survey.headers[at]
    hint = Message(
        "{header} holds {values}. If it is the line of business, set segment = {header} under "
        '{setting} in runoff.toml. If the book is one line, set segment = "".',
        header=quote(header),
        values=quoted(survey.text(at).drop_nulls().unique(maintain_order=True), 4),
        setting=matcher.setting,
    )
    is_sure = _says_line(header) == 2
    return [Check("no segment", "warning" if is_sure else "info", joined([said, hint]))]


def _is_unknown(survey: Survey, at: int) -> bool:
    return not survey.meaning(at).says("detail")


def _groups_claims(survey: Survey, at: int) -> bool:
    """Whether every claim has one of a few values, and keeps it."""
    text = survey.text(at)
    if survey.meaning(at).says("status", "date", "side") or text.null_count() > len(text) / 20:
        return False
    count = text.drop_nulls().n_unique()
    if count < 2 or text.str.contains(CENTS).any():
        return False
    if _says_line(survey.headers[at]) < 2 and count > min(FEW, len(text) / 2):
        return False
    changes = survey.steps(text.rank("dense").fill_null(0).cast(pl.Float64).to_numpy())[0]
    return bool((changes != 0).sum() <= len(changes) / 20)


def refuse_unread_key(
    table: Table, rows: pl.DataFrame, kind: InputKind, fields: Sequence[Field], matcher: Matcher
) -> None:
    """Rows that repeat only because their segment or currency is not read are not bad rows.

    Adding them up or setting them aside would lose the split.
    """
    lacking = {"segment", "currency"}.intersection(kind.key) - {found.name for found in fields}
    lacking -= set(matcher.mapping)
    repeats = rows.height - rows.n_unique(list(kind.key))
    unread = [at for at in unread_columns(table, fields) if not _is_money(table.headers[at])]
    if not (lacking and repeats and unread):
        return
    cells = pl.concat(
        batch.select("line", *(as_text(batch[cell(at)]).alias(cell(at)) for at in unread))
        for batch, _ in table.batches()
    )
    rows = rows.select("line", *kind.key).join(cells, on="line", maintain_order="left")
    most = rows.group_by(kind.key).len()["len"].sort()[-1]
    found = []
    for at in unread:
        values = rows[cell(at)].drop_nulls().unique(maintain_order=True)
        left = rows.height - rows.n_unique([*kind.key, cell(at)])
        is_currency = values.str.to_uppercase().is_in(CURRENCY_CODES).all()
        role = "currency" if is_currency else "segment"
        # A row number or an amount tells rows apart too, but has a new value on every row.
        may_count = most < rows.height or meaning(table.headers[at]).tags == {"number"}
        is_label = len(values) <= 2 * most and not (may_count and len(values) == rows.height)
        is_label = is_label and not values.str.contains(CENTS).any()
        if role in lacking and is_label and left <= repeats / 2:
            is_number = values.str.contains(r"^[0-9.]+$").all()
            found.append((left, -_says_line(table.headers[at]), is_number, at, role, values))
    if found:
        *_, at, role, values = min(found)
        raise DataError(
            Message(
                "{file} has rows that only {header} tells apart ({values}), and that column is "
                "not read. If it is {role}, set {column} = {header} under {setting} in "
                "runoff.toml. If the rows are parts of one figure, add them up.",
                file=table.name,
                header=quote(table.headers[at]),
                values=quoted(values, 4),
                role=MEANT[role],
                column=role,
                setting=matcher.setting,
            )
        )


def _is_money(header: str) -> bool:
    return meaning(header).says(*MONEY) and not _says_line(header)


def unread_controls(
    table: Table, fields: Sequence[Field], matcher: Matcher, hints: Hints
) -> list[Check]:
    """A control total that is not read is not tied out, though the tie-out passes."""
    if not (unread := unread_columns(table, fields)):
        return []
    settled = {found.name for found in fields} | set(matcher.mapping)
    survey, checks = Survey(table, hints, {}), []
    for at in unread:
        header, said = table.headers[at], survey.meaning(at)
        if at not in survey.figures or not _holds_money(survey, at):
            continue
        roles = _open_roles(header, settled)
        detail = Message(
            "{header} holds amounts and is not read, so it is not tied out.", header=quote(header)
        )
        if not roles or said.is_other_money:
            checks.append(Check("unread amounts", "info", detail))
            continue
        remedy = Message(
            "To tie it out, set {choices} under {setting} in runoff.toml, and load the file "
            'again. To leave it out, set {column} = "".',
            choices=joined([f"{role} = {quote(header)}" for role in roles], Message(" or ")),
            setting=matcher.setting,
            column=roles[0],
        )
        checks.append(Check("unread amounts", "warning", joined([detail, remedy])))
    return checks


def _holds_money(survey: Survey, at: int) -> bool:
    said, values = survey.meaning(at), survey.figures[at]
    if said.says(*MONEY) or any(re.search(CENTS, each) for each in survey.text(at).drop_nulls()):
        return True
    return not said.says("number", "date", "detail", "reference") and abs(values).max() >= 10_000


def _open_roles(header: str, settled: Collection[str]) -> list[str]:
    """The totals that the file lacks, or that the header names and it lacks."""
    said = meaning(header)
    paid = "paid_to_date" if said.says("to date") else "paid"
    if said.figure in ("case", "paid"):
        return [role for role in ["case" if said.figure == "case" else paid] if role not in settled]
    has_paid = "paid" in settled or "paid_to_date" in settled
    return ["case"] * ("case" not in settled) + [paid] * (not has_paid)
