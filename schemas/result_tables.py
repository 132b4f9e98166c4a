"""The shape of each result table, as a pandera schema."""

from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from schemas.messages import Message, joined
from schemas.run_key import KEYS

if TYPE_CHECKING:
    import pandera.polars as pa


class Shape(NamedTuple):
    """Each part is column names, with spaces between them."""

    labels: str  # never null
    others: str  # may be null, or absent
    is_keyed: bool = False  # by its labels. `schemas.publishing` has the keys of booked figures


BOOK = " ".join(KEYS)
VIEW = f"{BOOK} measure adjustment"
CLAIMS = "paid case_reserve ibnr unpaid ultimate expense_reserve"
ROLLED = (
    "opening_unpaid new_accidents prior_development paid exchange_rates closing_unpaid late_paid "
    "note"
)
SHOWN = f"{BOOK} segment_currency"  # in the reporting currency, if there is one
SHAPES = {
    "triangles": Shape(f"{VIEW} origin age_months known", "incremental cumulative opening_balance"),
    "estimates": Shape(
        f"{VIEW} method origin status", "latest ultimate reserve tail std_error reason", True
    ),
    "reserves": Shape(
        f"{BOOK} origin",
        f"{CLAIMS} reported tail selected_method reason exposure expense_paid ceded_unpaid "
        "net_unpaid",
    ),
    "allocated": Shape(f"{BOOK} origin attributes", "paid case_reserve ibnr unpaid shared_by"),
    "ibnr_split": Shape(
        f"{BOOK} origin",
        "ibnr unreported development claim_level_development unreported_claims open_claims",
    ),
    "claim_review": Shape(
        f"{BOOK} rank claim_key origin", "months_open paid case_reserve estimate difference"
    ),
    "ranges": Shape(f"{BOOK} method percentile is_total", "unpaid note", True),
    "converted_ranges": Shape("currency method percentile", "unpaid note", True),
    "origin_ranges": Shape(f"{BOOK} method origin percentile", "unpaid", True),
    "factors": Shape(f"{VIEW} kind", "origin age_months value used note"),
    "parameters": Shape(f"{VIEW} method name", "origin age_months period_end value"),
    "negatives": Shape(f"{BOOK} measure origin cause", "amount", True),
    "backtests": Shape(
        f"{VIEW} method status",
        "diagonals cells actual projected absolute_error relative_error reason rank",
    ),
    "diagnostics": Shape(f"{BOOK} measure test", "statistic lower upper p_value passed detail"),
    "diagnostic_triangles": Shape(
        f"{BOOK} origin age_months", "paid_to_reported closure_rate average_case average_paid", True
    ),
    "cashflows": Shape(
        f"{BOOK} origin period",
        "period_start period_end payment net_payment expense_payment discount_factor present_value",
        True,
    ),
    "balance": Shape(
        BOOK,
        "unpaid expense_reserve ulae_ratio ulae discount risk_percentile risk_cost_of_capital "
        "risk_adjustment liability ceded_unpaid duration_years reason",
    ),
    "movements": Shape(
        f"{BOOK} segment_currency origin prior_date prior_run_id",
        "opening_rate closing_rate opening_reserve expected_payments actual_vs_expected "
        "new_accidents late_booked_data changed_selections exchange_rates closing_reserve "
        "actual_payments note",
    ),
    "roll_forward": Shape(f"{BOOK} segment_currency origin opening_date opening_run_id", ROLLED),
    "roll_forward_periods": Shape(
        f"{BOOK} segment_currency origin span basis opening_date opening_run_id", ROLLED
    ),
    "claim_moves": Shape(
        f"{BOOK} span rank claim_key opening_date",
        "accident_date opening_reported closing_reported change paid",
    ),
    "ceded": Shape(
        f"{BOOK} treaty origin",
        "paid case_reserve ibnr unpaid reinstatement_paid reinstatement_unpaid",
    ),
    "ceded_triangles": Shape(f"{BOOK} measure origin age_months", "gross ceded net", True),
    "ceded_movements": Shape(
        f"{BOOK} origin basis prior_date",
        "opening_unpaid late_booked_data incurred changed_selections paid closing_unpaid",
    ),
    "ceded_premium": Shape(f"{BOOK} treaty", "unearned_premium commission premium_reserve"),
    "converted_reserves": Shape(
        f"{BOOK} segment_currency", f"rate {CLAIMS} liability technical_reserves"
    ),
    "discount_curves": Shape("currency term", "rate", True),
    "ifrs17_liability": Shape(
        f"{BOOK} basis accident_year",
        "ultimate paid unpaid expense_paid expense_reserve ulae discount present_value "
        "default_adjustment risk_adjustment liability",
    ),
    "ifrs17_cashflows": Shape(
        f"{BOOK} basis is_latest_year months_ahead", "unpaid expense_reserve ulae", True
    ),
    "ifrs17_reconciliation": Shape(
        f"{SHOWN} basis component opening_date",
        "opening_run_id opening incurred past_service released paid unwinding rate_changes "
        "default_risk exchange_rates closing",
    ),
    "ifrs17_development": Shape(
        f"{SHOWN} basis accident_year estimated_at years_later", "ultimate paid unpaid"
    ),
    "ifrs17_tie_out": Shape(
        f"{SHOWN} basis",
        "ultimate paid earlier_years expense_reserve ulae discount default_adjustment "
        "risk_adjustment liability",
    ),
    "ifrs17_maturities": Shape(
        f"{SHOWN} basis",
        "year_1 year_2 year_3 year_4 year_5 later undiscounted discount present_value",
    ),
    "ifrs17_confidence": Shape(
        f"{SHOWN} is_total", "present_value risk_adjustment confidence_level note", True
    ),
    "mexico_reserves": Shape(
        SHOWN,
        "known_claims ibnr expense_reserve discount sonr deviation capital_base duration "
        "risk_margin reserve recoverable net_reserve",
    ),
    "mexico_recoverables": Shape(
        f"{SHOWN} treaty",
        "known_claims ibnr discount default_probability default_adjustment recoverable",
    ),
    "mexico_backtest": Shape(
        f"{SHOWN} estimated_at prior_run_id",
        "unpaid_then paid_since unpaid_now sonr_then emerged_since sonr_now surplus",
    ),
    "technical_reserves": Shape(f"{BOOK} reserve method", "amount"),
    "technical_details": Shape(f"{BOOK} topic item", "value"),
    "fund_movements": Shape(
        "fund currency month", "opening contributions interest draws released closing cap unfunded"
    ),
    "earthquake_curve": Shape("currency", "loss exceedance_rate return_period"),
    "credit_premiums": Shape(f"{BOOK} term", "survival default_probability premium"),
}
# A column's name gives its type in every table. Any other is a float, or a text if it is a label.
TYPES = {
    pl.String: "selected_method shared_by reason note detail",
    pl.Date: "origin month period_start period_end prior_date opening_date "
    "accident_date accident_year estimated_at",
    pl.Int64: "age_months diagonals cells rank period prior_run_id opening_run_id "
    "run_id months_ahead years_later claim_key months_open open_claims",
    pl.Boolean: "known is_latest_year is_total used passed",
    pl.Float64: "percentile term",
}


def table_schema(
    name: str, *rules: tuple[pl.Expr, Message], by: tuple[str, ...] = ()
) -> "pa.DataFrameSchema":
    """`rules` are further conditions on each row, with their names. `by` are further labels."""
    import pandera.polars as pa

    def check(holds: pl.Expr, text: Message) -> pa.Check:
        return pa.Check(lambda data: data.lazyframe.select(holds.fill_null(True)), error=text)

    shape = SHAPES[name]
    types = {column: kind for kind, columns in TYPES.items() for column in columns.split()}
    labels = {each: pa.Column(types.get(each, pl.String)) for each in (*by, *shape.labels.split())}
    others = {
        each: pa.Column(types.get(each, pl.Float64), nullable=True, required=False)
        for each in shape.others.split()
    }
    if shape.is_keyed:
        rules += ((appears_once(*labels), Message("each row appears once")),)
    return pa.DataFrameSchema(labels | others, [check(*each) for each in rules], strict=True)


def appears_once(*key: str) -> pl.Expr:
    """Uniqueness of text keys is slow in pandera, and of their hash is not."""
    return pl.struct(key).hash().is_unique()


def schema_faults(
    name: str, rows: pl.DataFrame, *rules: tuple[pl.Expr, Message], by: tuple[str, ...] = ()
) -> tuple[Message, int] | None:
    """What the rows break of their table's schema, and how often."""
    from pandera.errors import SchemaErrors

    schema = table_schema(name, *rules, by=by)
    try:
        schema.validate(_widened(rows, schema), lazy=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases
    else:
        return None
    names = {str(check.error): check.error for check in schema.checks}
    broken = cases.group_by("check", "column", maintain_order=True).agg(
        pl.len(), pl.col("failure_case").first()
    )
    faults = [
        Message(
            "{count:,} cells break the rule '{rule}', such as {example}.",
            count=count,
            rule=names.get(check) or f"{column or name}: {check}",
            example=example,
        )
        for check, column, count, example in broken.iter_rows()
    ]
    return joined(faults), cases.height


def _widened(rows: pl.DataFrame, schema: "pa.DataFrameSchema") -> pl.DataFrame:
    """A column of nulls has no type yet, and a whole number is stored as any number."""
    wanted = {name: column.dtype.type for name, column in schema.columns.items()}
    return rows.cast(
        {
            name: wanted[name]
            for name, kind in rows.schema.items()
            if name in wanted
            and (kind == pl.Null or (kind.is_integer() and wanted[name].is_numeric()))
        }
    )
