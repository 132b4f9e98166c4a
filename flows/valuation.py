"""The steps from monthly cells to checked results. They touch no warehouse."""

import gc
from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from flows import checker, second_process
from flows.runner import Runner
from schemas.checks import Check
from schemas.errors import DataError
from schemas.messages import Message
from schemas.reconciliation import reconcile
from schemas.settings import Settings
from schemas.triangle_cells import check_cells
from transforms.core.triangle import Triangle
from transforms.diagnostics.unusual_claims import unusual_claim_checks
from transforms.results import reserves, review
from transforms.results.allocation_inputs import allocated
from transforms.results.ceded import ceded_premium_reserve, check_treaties, with_reinsurance
from transforms.results.cells import negative_rows, triangle_tables
from transforms.results.claim_level import claim_tables
from transforms.results.currencies import converted, converted_ranges, exchange_at
from transforms.results.equations import equations, negative_case_checks
from transforms.results.estimates import methods_to_run, reserve
from transforms.results.inputs import Inputs, book_at, book_before, cut_at, technical
from transforms.results.regimes import parameters, with_regimes
from transforms.results.tables import Results, combine
from transforms.selection import Selection, select
from transforms.triangles.from_ledger.book import Book, rebuild_negatives
from transforms.triangles.from_ledger.monthly_pattern import Patterns, ledger_patterns


def value(inputs: Inputs, as_of: date, settings: Settings, runner: Runner) -> Results:
    """One valuation date. A failed check is in the results, not raised."""
    check_treaties(inputs, settings)
    cut, checks = cut_at(inputs, as_of, settings)
    results = _value(cut, as_of, settings, runner)
    results = Results(results.tables, checks + results.checks)
    if settings.allocation.by and not results.failed and results.table("reserves").height:
        booked = inputs, results.table("reserves"), as_of, settings
        results = combine([results, runner.step(Message("Allocate"), allocated, *booked)])
    # A triangle and its views refer to each other, so their arrays wait for a collection.
    gc.collect(1)
    return results


def _value(inputs: Inputs, as_of: date, settings: Settings, runner: Runner) -> Results:
    book = runner.step(Message("Build triangles"), book_at, inputs, as_of, settings)
    if book.triangles:
        results = _value_claims(inputs, book, settings, runner)
    elif inputs.has_technical:
        results = Results()
    else:
        raise DataError(
            Message("No transaction is dated on or before {day}. Choose a later date.", day=as_of)
        )
    if inputs.has_technical and not results.failed:
        others = runner.step(
            Message("Value technical reserves"), technical, inputs, book, results, settings
        )
        results = combine([results, others, ceded_premium_reserve(inputs, as_of, settings)])
    if (currency := settings.reporting.currency) and not results.failed:
        rates = inputs.tables.get("rates")
        total = runner.step(
            Message("Convert currencies"), converted, results, rates, as_of, currency
        )
        results = combine([results, total, converted_ranges(results, rates, as_of, settings)])
    return results


def selected_reserves(inputs: Inputs, as_of: date, settings: Settings) -> Results:
    """Only the reserves and their cash flows, for comparing with a run's own."""
    inputs, _ = cut_at(inputs, as_of, settings)
    book = rebuild_negatives(book_at(inputs, as_of, settings), inputs.ledger)
    triangles = book.triangles
    if not triangles:
        raise DataError(Message("No transaction is dated that early."))
    methods, _ = methods_to_run(triangles, settings.reserving.methods)
    selections, chosen = select_ultimates(triangles, methods, settings)
    if chosen.failed:
        return chosen
    curve = inputs.tables.get("curve")
    patterns = ledger_patterns(inputs.ledger, as_of, settings.triangles)
    sheet = reserves.balance(selections, methods, settings, curve, None, patterns)
    return with_reinsurance(combine([chosen, sheet]), inputs, book, settings)


def value_triangles(
    triangles: Sequence[Triangle],
    settings: Settings,
    runner: Runner,
    then: Sequence[Triangle] | None = None,
    curve: pl.DataFrame | None = None,
    exchange: Mapping[str, float] | None = None,
    patterns: Patterns | None = None,
) -> Results:
    """From triangles, whether a ledger's or a file's, to the balance sheet."""
    methods, skipped = methods_to_run(triangles, settings.reserving.methods)
    every, triangles = triangles, [each for each in triangles if not each.own]
    adjustments = ["none", *settings.reserving.adjustments]
    if diagonals := settings.reserving.backtest:
        # Only the earlier triangles' claims are valued.
        now = [each.with_(claims={}) for each in triangles] if then is not None else triangles
        tested = now, methods, adjustments, diagonals, then
        backtests = second_process.if_many(methods, review.backtests, *tested)
    parts = [Results(checks=skipped)]
    parts.append(runner.step(Message("Select factors"), review.factors, triangles, adjustments))
    parts.append(runner.step(Message("Check cells: diagnostics"), review.claim_ratios, triangles))
    for name in methods:
        parts.append(
            runner.step(
                Message("Reserve: {method}", method=name), reserve, triangles, name, adjustments
            )
        )
    selections, chosen = runner.step(
        Message("Select ultimates"), select_ultimates, every, methods, settings
    )
    booked = [chosen]
    if not chosen.failed:
        given = selections, methods, settings
        booked.append(runner.step(Message("Find ranges"), reserves.ranges, *given))
        step = Message("Project cash flows")
        booked.append(runner.step(step, reserves.balance, *given, curve, exchange, patterns))
    # Last, as another process may still be at them.
    if diagonals:
        assumptions = runner.step(Message("Backtest: assumptions"), review.diagnostics, triangles)
        parts += [runner.step(Message("Backtest: methods"), backtests), assumptions]
    return combine([*parts, *booked])


def _value_claims(inputs: Inputs, book: Book, settings: Settings, runner: Runner) -> Results:
    as_of = book.periods.as_of
    if settings.regimes:
        parameters(inputs, book, settings)  # so as to stop before the methods run
    booked = runner.step(Message("Check cells"), _checked_cells, inputs, book)
    if booked.failed:
        return booked
    book, rebuilt = runner.step(Message("Adjust negative values"), _adjust, inputs, book)
    then = None
    if settings.reserving.backtest:
        then = runner.step(
            Message("Adjust negative values: as known earlier"),
            book_before,
            inputs,
            as_of,
            settings,
        ).triangles
    curve, exchange = inputs.tables.get("curve"), None
    if reporting := settings.reporting.currency:
        currencies = [str(each.currency) for each in book.triangles]
        exchange = exchange_at(currencies, inputs.tables.get("rates"), as_of, reporting)
    patterns = ledger_patterns(inputs.ledger, as_of, settings.triangles)
    valued = value_triangles(book.triangles, settings, runner, then, curve, exchange, patterns)
    results = combine([booked, rebuilt, valued])
    if results.failed:
        return results
    if settings.treaties:
        step = Message("Apply treaties")
        results = runner.step(step, with_reinsurance, results, inputs, book, settings)
    else:
        results = with_reinsurance(results, inputs, book, settings)
    results = combine([results, claim_tables(book.triangles, results.table("reserves"))])
    checks = runner.step(Message("Reconcile"), _reconcile, inputs, book, results)
    results = Results(results.tables, results.checks + checks)
    if settings.regimes and not results.failed:
        return runner.step(Message("Finance tables"), with_regimes, results, inputs, book, settings)
    return results


def _checked_cells(inputs: Inputs, book: Book) -> Results:
    rows = triangle_tables(book.triangles, rebuilt=False)
    check = check_cells(rows.table("triangles"), book.periods.as_of, "booked_cells")
    unusual = unusual_claim_checks(inputs.ledger, book.periods.as_of)
    return Results(rows.tables, [*book.checks, *unusual, *negative_case_checks(book), check])


def _adjust(inputs: Inputs, book: Book) -> tuple[Book, Results]:
    book = rebuild_negatives(book, inputs.ledger)
    rows = triangle_tables(book.triangles, rebuilt=True)
    check = check_cells(rows.table("triangles"), book.periods.as_of, "rebuilt_cells")
    negatives = negative_rows(inputs.ledger.negatives, book)
    return book, Results(rows.tables | {"negatives": negatives}, [check])


def select_ultimates(
    triangles: Sequence[Triangle], methods: list[str], settings: Settings
) -> tuple[list[Selection], Results]:
    selections = [select(each, methods) for each in triangles]
    return selections, reserves.selected(selections, methods, settings)


def _reconcile(inputs: Inputs, book: Book, results: Results) -> list[Check]:
    return reconcile(equations(inputs.ledger, book, results), checker.verdict)
