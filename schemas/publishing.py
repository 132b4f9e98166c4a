"""What the result tables must hold to before they are stored and published."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from schemas.checks import Check
from schemas.expectations import Expectation, Failure, Judge
from schemas.messages import Message, joined, listed
from schemas.result_tables import BOOK, SHOWN, schema_faults


def _suite(key: str, filled: str, *identities: str) -> tuple[Expectation, ...]:
    """The first rule is the key. An identity is written `a = b + c - d`, its minuses last."""
    rules = [Expectation("unique", tuple(key.split()))]
    rules += [Expectation("filled", (column,)) for column in filled.split()]
    for identity in identities:
        added, *less = identity.split(" - ")
        rules.append(
            Expectation("adds_up", tuple(added.replace("=", "+").split(" + ")), tuple(less))
        )
    return tuple(rules)


CLAIMS = "paid case_reserve ibnr unpaid ultimate"
ULTIMATE, UNPAID = "ultimate = paid + case_reserve + ibnr", "unpaid = case_reserve + ibnr"
ROLLED = (
    "opening_unpaid new_accidents prior_development paid exchange_rates closing_unpaid",
    "closing_unpaid = opening_unpaid + new_accidents + prior_development + exchange_rates - paid",
)
# The figures that are booked. The other tables can have millions of rows, which pandera checks
# where they are, without a copy for pandas.
SUITES = {
    "reserves": _suite(
        f"{BOOK} origin",
        f"{CLAIMS} reported net_unpaid ceded_unpaid",
        ULTIMATE,
        UNPAID,
        "reported = paid + case_reserve",
        "net_unpaid = unpaid - ceded_unpaid",
    ),
    "allocated": _suite(f"{BOOK} origin attributes", "paid case_reserve ibnr", UNPAID),
    "ibnr_split": _suite(f"{BOOK} origin", "ibnr unreported", "ibnr = unreported + development"),
    "claim_review": _suite(f"{BOOK} rank", "estimate", "estimate = case_reserve + difference"),
    # A liability may lack its risk adjustment, and then says why.
    "balance": _suite(
        BOOK,
        "unpaid",
        "liability = unpaid + expense_reserve + ulae + risk_adjustment - discount",
    ),
    "movements": _suite(
        "segment segment_currency origin",
        "opening_reserve closing_reserve",
        "closing_reserve = opening_reserve + expected_payments + actual_vs_expected"
        " + new_accidents + late_booked_data + changed_selections + exchange_rates",
    ),
    "roll_forward": _suite("segment segment_currency origin", *ROLLED),
    "roll_forward_periods": _suite("span basis segment segment_currency origin", *ROLLED),
    "claim_moves": _suite(
        "span currency rank", "change", "closing_reported = opening_reported + change"
    ),
    "ceded": _suite(f"{BOOK} treaty origin", "case_reserve ibnr unpaid", UNPAID),
    "ceded_movements": _suite(
        f"{BOOK} origin basis",
        "opening_unpaid closing_unpaid",
        "closing_unpaid = opening_unpaid + late_booked_data + incurred + changed_selections - paid",
    ),
    "ceded_premium": _suite(
        f"{BOOK} treaty",
        "premium_reserve",
        "premium_reserve = unearned_premium - commission",
    ),
    "converted_reserves": _suite("segment segment_currency", "rate", ULTIMATE, UNPAID),
    "ifrs17_liability": _suite(
        f"{BOOK} basis accident_year",
        "ultimate present_value",
        "ultimate = paid + unpaid",
        "present_value = unpaid + expense_reserve + ulae - discount",
        "liability = present_value + risk_adjustment - default_adjustment",
    ),
    "ifrs17_reconciliation": _suite(
        f"{SHOWN} basis component",
        "paid unwinding rate_changes default_risk",
        "closing = opening + incurred + past_service + unwinding + rate_changes + default_risk"
        " + exchange_rates - released - paid",
    ),
    "ifrs17_development": _suite(
        f"{SHOWN} basis accident_year estimated_at", "unpaid", "ultimate = paid + unpaid"
    ),
    "ifrs17_tie_out": _suite(
        f"{SHOWN} basis",
        "discount",
        "liability = ultimate + earlier_years + expense_reserve + ulae + risk_adjustment"
        " - paid - discount - default_adjustment",
    ),
    "ifrs17_maturities": _suite(
        f"{SHOWN} basis",
        "present_value",
        "undiscounted = year_1 + year_2 + year_3 + year_4 + year_5 + later",
        "present_value = undiscounted - discount",
    ),
    "mexico_reserves": _suite(
        SHOWN,
        "net_reserve",
        "sonr = ibnr + expense_reserve - discount",
        "reserve = known_claims + sonr + risk_margin",
        "net_reserve = reserve - recoverable",
    ),
    "mexico_recoverables": _suite(
        f"{SHOWN} treaty",
        "recoverable",
        "recoverable = known_claims + ibnr - discount - default_adjustment",
    ),
    "mexico_backtest": _suite(
        f"{SHOWN} estimated_at",
        "surplus",
        "surplus = unpaid_then - paid_since - unpaid_now",
        "surplus = sonr_then - emerged_since - sonr_now",
    ),
    "technical_reserves": _suite(f"{BOOK} reserve method", "amount"),
    "fund_movements": _suite(
        "fund currency month",
        "closing",
        "closing = opening + contributions + interest - draws - released",
    ),
}


def check_tables(tables: Mapping[str, pl.DataFrame], judge: Judge) -> list[Check]:
    """A failed check for each rule that a table breaks. Sound tables give none."""
    remedy = Message("This is a fault in Runoff, not in your data. Please report it.")
    return [
        Check("result_tables", "failed", joined([f"bi.{name}:", fault, remedy]), count=count)
        for name, rows in tables.items()
        if rows.height
        for fault, count in _faults(name, rows, judge)
    ]


def are_sound(runs: Mapping[int, Mapping[str, pl.DataFrame]], judge: Judge) -> bool:
    """Whether `check_tables` would pass every one of these runs' tables.

    Both libraries take their time over each rule, not each row, so many runs cost as much as one.
    """
    alike = defaultdict(list)
    for run_id, tables in runs.items():
        for name, rows in tables.items():
            if rows.height:
                numbered = rows.with_columns(run_id=pl.lit(run_id, pl.Int64))
                # Stacking frames of different types would mend the wrong ones.
                alike[name, tuple(rows.schema.items())].append(numbered)
    return not any(
        any(_faults(name, pl.concat(frames), judge, by=("run_id",)))
        for (name, _), frames in alike.items()
    )


def _faults(
    name: str, rows: pl.DataFrame, judge: Judge, by: tuple[str, ...] = ()
) -> Iterator[tuple[Message, int]]:
    if fault := schema_faults(name, rows, by=by):
        yield fault
        return
    suite = tuple(
        rule._replace(columns=(*by, *rule.columns)) if rule.kind == "unique" else rule
        for rule in SUITES.get(name, ())
    )
    # A book with no claims has none of their columns, which are then stored as nulls.
    used = dict.fromkeys(column for rule in suite for column in (*rule.columns, *rule.less))
    absent = {column: pl.lit(None, pl.Float64) for column in used if column not in rows.columns}
    if suite:
        for failure in judge(rows.with_columns(**absent).select(*used), suite):
            yield _explained(failure, rows.select(suite[0].columns)), len(failure.rows)


def _explained(failure: Failure, keys: pl.DataFrame) -> Message:
    rule = failure.rule
    if not failure.rows:
        return Message("The expectation {name} could not be tried.", name=failure.expectation)
    found = {"count": len(failure.rows), "first": listed(keys.row(failure.rows[0]))}
    if rule.kind == "unique":
        return Message("Rows that share their key: {count:,}. The first is {first}.", **found)
    if rule.kind == "filled":
        return Message(
            "Rows with no {column}: {count:,}. The first is {first}.",
            column=rule.columns[0],
            **found,
        )
    terms = " - ".join([" + ".join(rule.columns[1:]), *rule.less])
    return Message(
        "Rows that break {identity}: {count:,}. The first is {first}.",
        identity=f"{rule.columns[0]} = {terms}",
        **found,
    )
