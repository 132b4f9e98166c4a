"""Gives every column of a claims file its role, or a reason to leave it out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from schemas.checks import Check
from schemas.errors import DataError
from schemas.messages import Message, joined
from schemas.settings.input import InputSettings
from transforms.intake.files.table import Hints, Table
from transforms.intake.tables.attributes import attribute_positions
from transforms.intake.tables.claim_store import FIGURES
from transforms.intake.tables.header_words import meaning
from transforms.intake.tables.headers import VAGUE, Matcher, Terms, positions_of
from transforms.intake.tables.missed import no_segment
from transforms.intake.tables.money_columns import Money, holds_money, places
from transforms.intake.tables.sides import changes_signs, side_codes
from transforms.intake.tables.survey import Survey
from transforms.intake.tables.unread import Unread
from transforms.intake.words import quote

TYPED = ("type", "amount", "debit", "credit")
UNTYPED = (*FIGURES, "recovery", "salvage")
# A header alone does not give these: "Salvage" may hold yes and no.
BY_VALUES = ("debit", "credit", "recovery", "salvage", "sign")
AMOUNTS = (*TYPED[1:], *UNTYPED)


@dataclass(frozen=True)
class Roles:
    """Our column -> the columns that it is made of; most often one."""

    terms: dict[str, Terms]
    # Why a column of money is left out.
    reasons: Mapping[int, Message] = field(default_factory=dict)
    # The values of the sign column -> debit or credit.
    sides: Mapping[str, str] = field(default_factory=dict)
    # Whether amounts are debits and credits, in two columns or by a flag.
    two_sided: bool = False
    recoveries: Sequence[int] = ()
    checks: Sequence[Check] = ()

    @property
    def positions(self) -> dict[str, int]:
        return {ours: terms[0][1] for ours, terms in self.terms.items()}


def find_roles(table: Table, matcher: Matcher, settings: InputSettings, hints: Hints) -> Roles:
    mapped = matcher.mapped_terms(table.name, table.headers)
    ignored = {at for each in settings.ignore_columns for at in positions_of(each, table.headers)}
    ignored -= {at for terms in mapped.values() for at in places(terms)}
    headers = ["" if at in ignored else header for at, header in enumerate(table.headers)]
    typed = _is_typed(table.name, headers, matcher, set(mapped), settings.layout)
    terms = _by_header(table.name, headers, matcher, mapped, typed)
    # A mapping that is meant for other files has no say in this one.
    mapping = {ours: text for ours, text in matcher.mapping.items() if ours in mapped or not text}

    survey = Survey(table, hints, {ours: found[0][1] for ours, found in terms.items()})
    taken = ignored | set(table.absorbed) | {at for found in terms.values() for at in places(found)}
    spare = [at for at in range(len(headers)) if at not in taken]
    # An attribute is no figure, unless its header plainly says so. It may still change one.
    named = set(attribute_positions(table, settings).values())
    spare = [at for at in spare if at not in named or _may_have_role(survey, at)]
    wary = not typed and not {"case", "reported"} & set(terms)
    free = [at for at in spare if holds_money(survey, at, wary) or _awaits_money(survey, at)]
    money = Money(
        survey, {ours: terms.pop(ours) for ours in AMOUNTS if ours in terms}, free, mapping
    )
    if typed:
        money.settle_amount()
    else:
        money.settle_figures()
    terms |= money.sums
    _check_needed(table, matcher, terms, typed, settings.layout)

    sides = _read_flag(survey, terms, spare, mapping)
    read = {at for found in terms.values() for at in places(found)}
    unread = [at for at in dict.fromkeys([*spare, *money.free]) if at not in read | named]
    amounts = [at for at in unread if at in money.free and at in survey.figures]
    reasons = Unread(survey, money.sums, amounts, mapping, settings.types).account_for(
        [*unread, *sorted(named - read - taken)],
        {at: reason for at, reason in money.left.items() if at not in read},
    )
    two_sided = "sign" in terms or any(sign < 0 for sign, _ in terms.get("amount", ()))
    labels = [at for at in unread if headers[at] and at not in money.free]
    checks = [] if "segment" in terms else no_segment(survey, labels, matcher)
    return Roles(terms, reasons, sides, two_sided, money.recoveries, checks)


def _by_header(
    name: str, headers: list[str], matcher: Matcher, mapped: dict[str, Terms], typed: bool
) -> dict[str, Terms]:
    other_layout = UNTYPED if typed else TYPED
    unwanted = [*other_layout, *BY_VALUES]
    if {"reported", "case"} & set(mapped):
        unwanted += ["reported", "case"]
    if {"debit", "credit"} & set(mapped):
        unwanted.append("amount")
    # A paid column that the user chose may already include the expenses.
    if "paid" in mapped and "expense" not in (header.lower() for header in headers):
        unwanted.append("expense")
    # Between rival figures, such as "Loss Paid" and "Total Paid", their values may decide.
    for ours, rivals in matcher.candidates(headers).items():
        said = [meaning(headers[at]) for at in rivals]
        if len(rivals) > 1 and all(each.figure == ours and each.is_understood for each in said):
            unwanted.append(ours)
    found = {ours: ((1, at),) for ours, at in matcher.match(name, headers, unwanted).items()}
    return {ours: terms for ours, terms in (found | mapped).items() if ours not in other_layout}


def _may_have_role(survey: Survey, at: int) -> bool:
    said = survey.meaning(at)
    return bool(said.figure and said.is_understood) or said.is_side


def _awaits_money(survey: Survey, at: int) -> bool:
    """A column of recoveries keeps its role in a month that has none."""
    said = survey.meaning(at)
    if not (said.figure and said.is_understood) or at in survey.figures:
        return False
    return not survey.text(at).str.contains(r"[1-9]|[^\W\d]").any()


def _read_flag(
    survey: Survey, terms: dict[str, Terms], spare: list[int], mapping: Mapping[str, str]
) -> dict[str, str]:
    """Adds the sign column to `terms` where header and values both show one."""
    amounts = terms.get("amount") or terms["paid"]
    flags = [at for at in spare if "sign" not in mapping and survey.meaning(at).is_side]
    for at in places(terms.get("sign", ())) or flags:
        if codes := side_codes(survey.headers[at], survey.text(at)):
            terms.pop("sign", None)
            if changes_signs(survey.text(at), codes, survey.total(amounts)):
                terms["sign"] = ((1, at),)
                return codes
    return {}


def _check_needed(
    table: Table, matcher: Matcher, terms: Mapping[str, Terms], typed: bool, layout: str | None
) -> None:
    needed = ["accident_date", "transaction_date", *(TYPED[:2] if typed else ["paid"])]
    if layout == "balances":
        needed.insert(0, "claim_id")
    if absent := [ours for ours in needed if ours not in terms]:
        error = matcher.missing(table.name, table.headers, absent)
        if "type" in absent and not layout:
            hint = Message("In a file of payments alone, map the amounts to paid instead.")
            raise DataError(joined([error, hint]))
        if "accident_date" in absent and "claim_id" in terms:
            hint = Message("If another table describes the claims, give both in one command.")
            raise DataError(joined([error, hint]))
        raise error


def _is_typed(
    name: str, headers: list[str], matcher: Matcher, mapped: set[str], layout: str | None
) -> bool:
    if layout:
        return layout == "typed"
    if "type" in mapped or "paid" in mapped:
        return "type" in mapped
    found = {*mapped, *matcher.candidates(headers)}
    found |= {meaning(header).figure or "" for header in headers if meaning(header).is_understood}
    found -= {ours for ours, header in matcher.mapping.items() if not header}
    if "paid" not in found or ("type" in found and found & {"amount", "debit"}):
        return True
    for header in headers:
        match = matcher.recognise(header)
        if match and match[1] == "type" and match[0] < VAGUE and "type" in found:
            raise DataError(
                Message(
                    "{file} has a type column, {header}, and no amount column to go with it. Map "
                    "amount under {setting}, or set `layout` in [input] to read its paid column "
                    'as "movements" or "balances".',
                    file=name,
                    header=quote(header),
                    setting=matcher.setting,
                )
            )
    return False
