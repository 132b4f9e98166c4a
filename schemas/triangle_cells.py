"""What a valid triangle cell is, checked with pandera before any method sees it."""

from datetime import date

import polars as pl

from schemas.checks import Check

KEY = ["segment", "currency", "measure", "adjustment", "origin", "age_months"]


def check_cells(cells: pl.DataFrame, as_of: date, name: str) -> Check:
    """`cells` has the columns of `bi.triangles`."""
    import pandera.polars as pa

    def rule(holds: pl.Expr, text: str) -> pa.Check:
        return pa.Check(lambda data: data.lazyframe.select(holds.fill_null(True)), error=text)

    origin, increment = pl.col("origin"), pl.col("incremental")
    last_month = origin.dt.year() * 12 + origin.dt.month() + pl.col("age_months") - 1
    is_rebuilt = pl.col("adjustment") != "none"
    schema = pa.DataFrameSchema(
        {
            "segment": pa.Column(pl.String),
            "currency": pa.Column(pl.String),
            "measure": pa.Column(pl.String),
            "origin": pa.Column(pl.Date),
            "age_months": pa.Column(pl.Int64, pa.Check.gt(0)),
            "incremental": pa.Column(pl.Float64, nullable=True),
            "cumulative": pa.Column(pl.Float64, nullable=True),
        },
        checks=[
            rule(increment.is_finite() & pl.col("cumulative").is_finite(), "amounts are finite"),
            rule(~pl.col("known") | increment.is_not_null(), "a known cell has an amount"),
            rule(last_month <= as_of.year * 12 + as_of.month, "no cell ends after the valuation"),
            rule(~is_rebuilt | (increment >= 0), "no rebuilt cell is negative"),
            # Uniqueness of text keys is slow in pandera, and of their hash is not.
            rule(pl.struct(KEY).hash().is_unique(), "each cell appears once"),
        ],
    )
    try:
        schema.validate(cells, lazy=True)
    except pa.errors.SchemaErrors as errors:
        broken = errors.failure_cases.group_by("check", maintain_order=True).agg(
            pl.len(), pl.col("failure_case").first()
        )
        detail = " ".join(
            f"{count:,} cells break the rule '{check}', such as {example}."
            for check, count, example in broken.iter_rows()
        )
        return Check(name, "failed", detail, count=errors.failure_cases.height)
    return Check(name, "passed", f"{cells.height:,} cells are valid.", count=cells.height)
