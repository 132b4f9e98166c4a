"""What a row must be once it is read.

Intake explains a user's bad rows itself, with their lines and remedies. These pandera schemas are
the last guard: no row that breaks them may reach the warehouse, whatever a reader does.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from schemas.errors import DataError
from schemas.inputs import InputKind
from schemas.messages import Message

if TYPE_CHECKING:
    import pandera.polars as pa

MONEY = pl.Decimal(18, 4)
WORD = pl.Categorical()
TYPES_WITH_AMOUNT = ("report", "payment", "salvage", "recovery", "expense")
TYPES = (*TYPES_WITH_AMOUNT, "cancellation", "close", "reopen")
DTYPES: dict[str, pl.DataType] = {
    "text": pl.String(),
    "date": pl.Date(),
    "amount": MONEY,
    "number": pl.Float64(),
    "integer": pl.Int64(),
}
CLAIM_ROW = pl.Schema(
    {
        "line": pl.Int64(),
        **dict.fromkeys(("claim_id", "transaction_id"), pl.String()),
        **dict.fromkeys(("segment", "currency"), WORD),
        **dict.fromkeys(("accident_date", "transaction_date", "report_date"), pl.Date()),
        "type": WORD,
        **dict.fromkeys(("amount", "paid", "reported", "case", "expense"), MONEY),
        # With the claim id, these may tell one claim from another. The ledger decides.
        **dict.fromkeys(("coverage", "claimant"), pl.String()),
    }
)


@cache
def claim_schema() -> pa.DataFrameSchema:
    import pandera.polars as pa

    kind, amount = pl.col("type"), pl.col("amount")
    typed = kind.is_in(TYPES) & (amount.is_not_null() | ~kind.is_in(TYPES_WITH_AMOUNT))
    shaped = pl.when(kind.is_null()).then(pl.col("paid").is_not_null()).otherwise(typed)
    filled = ("line", "segment", "accident_date", "transaction_date")
    return pa.DataFrameSchema(
        {name: pa.Column(dtype, nullable=name not in filled) for name, dtype in CLAIM_ROW.items()},
        checks=pa.Check(
            lambda data: data.lazyframe.select(shaped),
            name="typed_with_amount_or_paid",
        ),
        strict=True,
        ordered=True,
        name="claims",
    )


def input_schema(kind: InputKind) -> pa.DataFrameSchema:
    import pandera.polars as pa

    columns = {"line": pa.Column(pl.Int64)}
    for column in kind.columns:
        checks = [] if column.minimum is None else [pa.Check.ge(column.minimum)]
        if column.choices:
            checks.append(pa.Check.isin(list(column.choices)))
        if column.type == "number":
            finite = pl.col(column.name).is_finite()
            checks.append(pa.Check(lambda d, e=finite: d.lazyframe.select(e), name="is_finite"))
        columns[column.name] = pa.Column(DTYPES[column.type], checks, nullable=not column.required)
    return pa.DataFrameSchema(columns, strict=True, ordered=True, name=kind.name)


def check_claims(rows: pl.DataFrame) -> None:
    _check(claim_schema(), rows, Message("claim rows"))


def check_input(kind: InputKind, rows: pl.DataFrame) -> None:
    _check(input_schema(kind), rows, Message("{kind} rows", kind=kind.name))


def _check(schema: pa.DataFrameSchema, rows: pl.DataFrame, what: Message) -> None:
    # pandera checks the values of a DataFrame, but only the types of a LazyFrame.
    from pandera.errors import SchemaError, SchemaErrors

    try:
        schema.validate(rows)
    except (SchemaError, SchemaErrors) as error:
        raise DataError(
            Message("The {what} are not valid, so none was stored: {cause}", what=what, cause=error)
        ) from None
