"""Scores every method on what insurers went on to pay, and writes docs/accuracy.md.

Run `python -m benchmarks.accuracy`; `--no-ledgers` leaves out the slow simulated ledgers.
"""

import sys

import numpy as np
import polars as pl

from benchmarks import accuracy_claims
from benchmarks.accuracy_beyond import australian_rows, outside_rows, young_square_rows
from benchmarks.accuracy_plot import calibration_plot
from benchmarks.accuracy_shifts import shift_rows
from benchmarks.accuracy_squares import (
    ROOT,
    Squares,
    error_scores,
    outcome_levels,
    publish,
    range_scores,
    read,
    squares,
    table,
)
from transforms.core.grid import Array
from transforms.methods.estimate import Estimate, estimate
from transforms.methods.registry import all_methods
from transforms.selection.ranges import PERCENTILES, percentiles

AMOUNTS = ("paid", "reported")
PLOTTED = ("best", "mack", "bootstrap")


def unpaid(result: Estimate) -> Array:
    """To the last age: a method's own tail has no outcome to be scored against."""
    return (result.ultimate - result.tail - result.triangle.of("paid").booked_latest).sum(axis=1)


def middle(result: Estimate) -> Array:
    """What absolute errors are scored on: for `best`, its median rather than its mean."""
    return percentiles(result)[:, 49] if result.method == "best" else unpaid(result)


def errors_of(result: Estimate, truth: Array, keep: Array) -> dict[str, float]:
    return error_scores(middle(result)[keep], truth[keep], unpaid(result)[keep])


def plain_mean(sample: Squares) -> Array:
    """Of the chain ladder and Cape Cod, each on paid and on reported."""
    views = [sample.triangle.of(measure) for measure in AMOUNTS]
    results = [estimate(view, name) for view in views for name in ("chain_ladder", "cape_cod")]
    return np.mean([unpaid(each) for each in results], axis=0)


def levels(result: Estimate, truth: Array, keep: Array) -> Array:
    return outcome_levels(PERCENTILES / 100, percentiles(result)[keep], truth[keep])


def range_figures(result: Estimate, truth: Array, keep: Array) -> dict[str, float]:
    low, high = percentiles(result)[keep][:, np.isin(PERCENTILES, (5, 95))].T
    size = np.abs(unpaid(result)[keep])
    width = np.divide(high - low, size, out=np.full(len(size), np.inf), where=size > 0)
    return range_scores(levels(result, truth, keep)) | {"Width": float(100 * np.median(width))}


def method_rows(sample: Squares) -> tuple[list[dict], list[dict]]:
    """The errors of every method that gives figures here, and the ranges of those with one."""
    errors = [
        {"Method": "mean of chain ladder and Cape Cod", "On": "both", "Squares": len(sample.unpaid)}
        | error_scores(plain_mean(sample), sample.unpaid)
    ]
    ranges = []
    for name, method in all_methods().items():
        for measure in (each for each in AMOUNTS if each in method.measures):
            result = estimate(sample.triangle.of(measure), name)
            if not result.ok.any():
                continue
            on = "both" if name == "best" else measure
            row = {"Method": f"`{name}`", "On": on, "Squares": int(result.ok.sum())}
            errors.append(row | errors_of(result, sample.unpaid, result.ok))
            if name == "best":
                booked = error_scores(unpaid(result)[result.ok], sample.unpaid[result.ok])
                errors.append(row | {"Method": "`best` as booked, at its mean"} | booked)
            if percentiles(result) is not None:
                ranges.append(row | range_figures(result, sample.unpaid, result.ok))
    # A method that refuses many squares may have kept the easy ones, so it is listed after.
    most = 0.95 * len(sample.unpaid)
    return sorted(errors, key=lambda row: (row["Squares"] < most, row["Median error"])), ranges


def merged(rows: list[dict]) -> list[dict]:
    """Methods that print the same figures, as those built on the chain ladder do, share a row."""
    alike: dict[str, list[dict]] = {}
    for row in rows:
        alike.setdefault(table([row | {"Method": ""}]), []).append(row)
    return [
        same[0] | {"Method": ", ".join(sorted(row["Method"] for row in same))}
        for same in alike.values()
    ]


def beside_the_mean(sample: Squares, keep: Array, result: Estimate | None = None) -> dict:
    result = result or estimate(sample.triangle, "best")
    truth = sample.unpaid[keep]
    own = errors_of(result, sample.unpaid, keep)
    return {
        "Squares": int(keep.sum()),
        "Plain mean": error_scores(plain_mean(sample)[keep], truth)["Median error"],
        "`best`": own["Median error"],
        "Median bias": own["Median bias"],
        "Total": own["Total"],
    } | range_figures(result, sample.unpaid, keep)


def subset_rows(sample: Squares) -> list[dict]:
    triangle, everyone = sample.triangle, np.ones(len(sample.unpaid), dtype=bool)
    cases = {f"valued at {year}": (squares(year), None) for year in (1994, 1995, 1996)}
    cases |= {"valued at 1997": (sample, None), "valued at 1999": (squares(1999), None)}
    cases |= {f"1997, {line}": (sample, sample.line == line) for line in np.unique(sample.line)}
    rows = [
        {"Case": name} | beside_the_mean(each, each.unpaid > 0 if keep is None else keep)
        for name, (each, keep) in cases.items()
    ]
    for name, less in (
        ("1997, `best` without premium", triangle.with_(exposure=None)),
        ("1997, `best` without reported", squares(paid_alone=True).triangle),
    ):
        rows.append({"Case": name} | beside_the_mean(sample, everyone, estimate(less, "best")))
    return rows


def other_square_rows(sample: Squares) -> list[dict]:
    """The squares that the measure leaves out. A ratio to their truth may not exist."""
    whole = squares(scored=False)
    has_claims = np.any([whole.triangle.of(each).incremental for each in AMOUNTS], axis=(0, 2, 3))
    others = has_claims & ~np.isin(whole.triangle.segments, sample.triangle.segments)
    rows = []
    for name in PLOTTED:
        result = estimate(whole.triangle, name)
        keep = others & result.ok
        low, high = percentiles(result)[keep][:, np.isin(PERCENTILES, (5, 95))].T
        truth = whole.unpaid[keep]
        rows.append(
            {
                "Method": f"`{name}`",
                "With a figure": int(keep.sum()),
                "With a reason": int((others & ~result.ok).sum()),
                "Summed error": float(
                    100 * np.abs(middle(result)[keep] - truth).sum() / np.abs(truth).sum()
                ),
                "Inside 5–95%": float(100 * ((low <= truth) & (truth <= high)).mean()),
            }
        )
    return rows


def meyers_rows() -> list[dict]:
    """His figures are ultimates. Less paid to date, they are scored as unpaid amounts."""
    whole = squares(scored=False)
    position = {name: each for each, name in enumerate(whole.triangle.segments)}
    paid = whole.triangle.booked_latest.sum(axis=1)
    results = read("meyers_results.csv").with_columns(name=pl.format("{} {}", "line", "company"))

    def row(model: str, figure: Array, truth: Array, level: Array) -> dict:
        errors = error_scores(figure[truth > 0], truth[truth > 0])
        shown = {name: errors[name] for name in ("Median error", "90th percentile", "Median bias")}
        return {"Model": model} | shown | range_scores(level)

    his = np.isin(whole.triangle.segments, results["name"].to_numpy())
    best = estimate(whole.triangle, "best")
    rows = [row("`best`", middle(best)[his], whole.unpaid[his], levels(best, whole.unpaid, his))]
    for (model,), part in results.group_by("model", maintain_order=True):
        so_far = paid[[position[name] for name in part["name"]]]
        figure, truth = (part[name].to_numpy() - so_far for name in ("estimate", "outcome"))
        rows.append(row(model, figure, truth, part["percentile"].to_numpy() / 100))
    return sorted(rows, key=lambda each: each["Median error"])


def main() -> None:
    sample = squares()
    errors, ranges = method_rows(sample)
    publish("methods", table(merged(errors)))
    publish("ranges", table(ranges))
    publish("subsets", table(subset_rows(sample)))
    publish("other squares", table(other_square_rows(sample)))
    publish("meyers", table(meyers_rows()))
    results = {name: estimate(sample.triangle, name) for name in PLOTTED}
    curves = {name: levels(each, sample.unpaid, each.ok) for name, each in results.items()}
    (ROOT / "docs" / "calibration.svg").write_text(calibration_plot(curves), encoding="utf-8")
    publish("outside the US", table(outside_rows()))
    publish("to ultimate", table(young_square_rows()))
    publish("shifts", table(shift_rows()))
    if "--no-ledgers" not in sys.argv:
        publish("Australia", table(australian_rows()))
        from benchmarks.accuracy_ledgers import ledger_rows

        publish("ledgers", table(ledger_rows()))
        accuracy_claims.main()


if __name__ == "__main__":
    main()
