"""Whether each figure of a file holds changes or totals to date."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from schemas.errors import DataError
from schemas.messages import Message, joined
from schemas.settings.input import InputSettings
from transforms.intake.tables.layouts import (
    UndecidedError,
    date_meaning,
    detect_layout,
    falls_often,
)
from transforms.intake.tables.precedents import Precedent
from transforms.intake.words import plain, quote, quoted

FIGURES = ("paid", "reported", "case", "expense")
_CHANGE = re.compile(
    r"\b(mes|mensual(es)?|month|monthly|mtd|periodo|period|trimestre|quarter|movimientos?|"
    r"movements?|movimentos?|changes?|cambios?|variacion|variacao|incremental|delta)\b"
)
# "Total" is not here: it is as often the sum of indemnity and expense.
_TOTAL = re.compile(
    r"\b(acum\w*|cum|cumul\w*|itd|(?<!month )(?<!period )(?<!quarter )to date|a la fecha|saldo|"
    r"balance|al|hasta|ate|as of|as at|through|(fin|cierre|fim) (de|del|do)|end)\b"
)
_STANDING = re.compile(r"\b(outstanding|pendiente|pendente|os|o s|ending|closing|final)\b")
_THIS_YEAR = re.compile(r"\b(ytd|year to date|(del|en el|do|no) (ano|ejercicio|exercicio))\b")
_ALTERS = re.compile(r"\b(movimientos?|movements?|changes?|cambios?|variacion|variacao|delta)\b")


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])
    return re.sub(r"[\W_]+", " ", plain(spaced))


def header_nature(role: str, header: str) -> str | None:
    """`changes` or `totals`, where the header says which."""
    words = _words(header)
    if _ALTERS.search(words):
        return "changes"
    if _TOTAL.search(words) or (role == "case" and _STANDING.search(words)):
        return "totals"
    # "Reserve of the month" may be either.
    return "changes" if role != "case" and _CHANGE.search(words) else None


def decide_natures(
    name: str,
    rows: pl.LazyFrame,
    headers: Mapping[str, str],
    settings: InputSettings,
    before: Precedent | None,
) -> tuple[str, tuple[str, ...], Message]:
    """The layout, the figures that are changes among balances, and why. `headers` are by role."""
    figures = [role for role in FIGURES if role in headers]
    if "reported" in figures and "case" in figures:
        figures.remove("case")
    said = {role: header_nature(role, headers[role]) for role in figures}
    if settings.changes is None:
        if settings.layout != "movements":
            _refuse_part_totals(name, rows, headers["paid"], settings.layout)
        try:
            changes, reason = _shown(name, rows, headers, said, settings.layout)
        except UndecidedError:
            if before is None:
                raise
            changes, reason = _as_before(before, figures)
        if before and not settings.layout and before.is_change("paid") != ("paid" in changes):
            raise _other_layout(name, headers["paid"], reason, before)
    else:
        changes, reason = _as_set(settings.changes, said), Message("as set")
    if set(changes) == set(figures):
        return "movements", (), reason
    if "claim_id" not in headers:
        raise DataError(
            Message(
                "{file} has totals to date in {header}, and no claim id to tell which earlier "
                "total each follows. Map claim_id under [input.columns].",
                file=name,
                header=quote(next(headers[role] for role in figures if role not in changes)),
            )
        )
    if changes:
        which = Message("{headers} read as changes", headers=quoted(headers[n] for n in changes))
        reason = joined([reason, which], "; ")
    return "balances", tuple(changes), reason


def _as_before(before: Precedent, figures: Sequence[str]) -> tuple[list[str], Message]:
    reason = Message(
        "the file does not show it, so as in load {load} ({earlier}), which has the same columns",
        load=before.load,
        earlier=before.name,
    )
    return [role for role in figures if before.is_change(role)], reason


def _other_layout(name: str, header: str, reason: Message, before: Precedent) -> DataError:
    natures = Message("changes"), Message("totals")
    then, now = natures if before.is_change("paid") else natures[::-1]
    return DataError(
        Message(
            "{file}: {header} seems to hold {now} ({reason}), but load {load} ({earlier}) has the "
            "same columns and was read as {then}. Check the export. If it is right, set `layout` "
            'in [input] to "movements" or "balances".',
            file=name,
            header=quote(header),
            now=now,
            reason=reason,
            load=before.load,
            earlier=before.name,
            then=then,
        )
    )


def _refuse_part_totals(name: str, rows: pl.LazyFrame, header: str, layout: str | None) -> None:
    """A header may say that paid is that of the year or the month, and so no total to date."""
    older = pl.col("accident_date").dt.year() < pl.col("transaction_date").dt.year()
    of_year = _THIS_YEAR.search(_words(header)) and rows.select(older.any()).collect().item()
    if of_year or (layout and header_nature("paid", header) == "changes"):
        raise DataError(
            Message(
                "{file}: by its header, {header} may leave out earlier payments. If it holds what "
                'was paid since the claim\'s previous row, set changes = ["paid"] under [input]. '
                "If it holds all that the claim has ever paid, set changes = []. If it is neither, "
                "export one of those.",
                file=name,
                header=quote(header),
            )
        )


def _as_set(stated: Sequence[str], said: Mapping[str, str | None]) -> list[str]:
    changes = set(stated)
    if changes & {"case", "reported"}:
        changes |= {"case", "reported"}
    if "paid" in changes and said.get("expense") != "totals":
        changes.add("expense")
    return [role for role in said if role in changes]


def _shown(
    name: str,
    rows: pl.LazyFrame,
    headers: Mapping[str, str],
    said: Mapping[str, str | None],
    layout: str | None,
) -> tuple[list[str], Message]:
    if layout == "movements":
        return list(said), Message("as set")
    reserve = next((role for role in ("reported", "case") if role in said), None)
    evaluated = date_meaning(headers["transaction_date"]) == "evaluation_date"
    stands = said.get(reserve or "") == "totals" or (evaluated and not said.get(reserve or ""))
    stands = bool(reserve) and stands and _never_negative(rows, str(reserve))
    if layout:
        paid, reason = said["paid"] or "totals", Message("as set")
    elif said["paid"] == "totals" or (said["paid"] and (stands or said.get(reserve or "", True))):
        paid, reason = (
            str(said["paid"]),
            Message("by the header {header}", header=quote(headers["paid"])),
        )
    elif stands and "claim_id" in headers and falls_often(rows):
        paid, reason = "changes", Message("a claim's paid figure falls about as often as it rises")
    else:
        found, reason = detect_layout(
            name, rows, "claim_id" in headers, headers["transaction_date"]
        )
        paid = "changes" if found == "movements" else "totals"
    natures = {role: said[role] or paid for role in said}
    if paid == "changes" and "claim_id" not in headers:
        # Each row is a claim, so its changes are its totals.
        return list(said), reason
    if reserve and not layout and paid == "changes":
        natures[reserve] = "totals" if stands and _is_list(rows) else "changes"
    elif reserve:
        natures[reserve] = said[reserve] or "totals"
    return [role for role in said if natures[role] == "changes"], reason


def _is_list(rows: pl.LazyFrame) -> bool:
    """Whether the claims share their dates, or come more than once."""
    day = pl.col("transaction_date")
    common = day.n_unique() == day.unique().dt.month_start().n_unique()
    return rows.select(common | (pl.col("claim_id").n_unique() < pl.len())).collect().item()


def _never_negative(rows: pl.LazyFrame, role: str) -> bool:
    """A few negative balances are mistakes. Changes to a reserve are negative half of the time."""
    value = pl.col(role)
    return rows.select((value < 0).sum() <= 0.02 * (value != 0).sum()).collect().item()
