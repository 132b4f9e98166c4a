"""The small simulated books of the how-to pages. Each function writes one page's files."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from transforms.simulate import DEFAULT_LINES, simulate, with_event

PROPERTY = replace(DEFAULT_LINES[1], salvage_chance=0, recovery_chance=0, large_chance=0)
LIABILITY = replace(DEFAULT_LINES[2], name="liability", recovery_chance=0, large_chance=0)
START, END = date(2019, 1, 1), date(2024, 12, 31)
booked = pl.col("transaction_date")


def write(folder, **frames):
    for name, frame in frames.items():
        frame.write_csv(folder / f"{name}.csv", float_precision=2)


def plain(book):
    return book.transactions.drop("transaction_id")


def true_unpaid(book, day=END):
    return book.truth(day)["unpaid"].sum()


def hurricane(folder):
    """Gives the storm's own claims."""
    end = date(2024, 10, 31)
    book = simulate(1_500, START, end, seed=1, lines=[PROPERTY])
    book = with_event(book, "H24", PROPERTY, date(2024, 10, 9), 300, end)
    write(folder, claims=plain(book))
    return replace(book, lifetime=book.lifetime.filter(pl.col("claim") > 1_500))


def with_fire(rows):
    fire = rows.head(1).with_columns(
        claim_id=pl.lit("F-2024-117"),
        accident_date=date(2024, 11, 18),
        report_date=date(2024, 11, 19),
        transaction_date=date(2024, 11, 19),
        type=pl.lit("report"),
        amount=2_000_000.0,
    )
    return pl.concat([rows, fire]).sort(booked, maintain_order=True)


def large_claim(folder):
    write(folder, claims=with_fire(plain(simulate(1_500, START, END, seed=1, lines=[PROPERTY]))))


def wrong_extract(folder):
    """December's file doubles the first reserve of each new claim, and has a test claim.

    January's is healthy, and has a payment larger than any of the errors.
    """
    rows = plain(simulate(1_500, START, END, seed=1, lines=[PROPERTY]))
    december = rows.filter(booked >= date(2024, 12, 1))
    opened = (pl.col("type") == "report") & (pl.col("report_date") == booked)
    wrong = december.with_columns(
        amount=pl.when(opened).then(pl.col("amount") * 2).otherwise("amount")
    )
    first = december.filter(opened).head(1)
    wrong = pl.concat([wrong, first.with_columns(claim_id=pl.lit("TEST-1"), amount=30_000.0)])
    january = first.with_columns(
        transaction_date=date(2025, 1, 31), type=pl.lit("payment"), amount=60_000.0
    )
    history = rows.filter(booked < date(2024, 12, 1))
    write(folder, history=history, december=wrong, january=january)
    write(folder, **{"december-corrected": december})


def new_line(folder):
    book = simulate(120, date(2024, 1, 1), END, seed=1, lines=[LIABILITY])
    write(folder, claims=plain(book), premium=book.exposure)


def run_off(folder):
    book = simulate(2_000, date(2015, 1, 1), END, seed=1, lines=[LIABILITY])
    written = pl.col("accident_date") < date(2022, 1, 1)
    premium = book.exposure.filter(pl.col("period") < date(2022, 1, 1))
    write(folder, claims=plain(book).filter(written), premium=premium)


RISES = {2019: 0.10, 2020: 0.10, 2021: 0.25, 2022: 0.60, 2023: 0.80, 2024: 0.30, 2025: 0.15}


def inflation(folder):
    """Payments follow an index that rises as RISES says, and by 8% a year after it."""
    book = simulate(3_000, START, END, seed=1, lines=[replace(LIABILITY, inflation=0, reopened=0)])
    months = pl.date_range(START, date(2060, 12, 1), "1mo", eager=True)
    levels = 100 * np.cumprod([(1 + RISES.get(each.year, 0.08)) ** (1 / 12) for each in months])
    level = booked.dt.month_start().replace_strict(months, levels) / 100
    rows = plain(book).filter(pl.col("type") == "payment").with_columns(pl.col("amount") * level)
    index = pl.DataFrame({"date": months.dt.month_end(), "price_index": levels})
    write(folder, claims=rows, cpi=index.filter(pl.col("date") <= END))
    return replace(book, lifetime=book.lifetime.with_columns(pl.col("cents") * level))


def year_end(folder):
    book = simulate(1_500, START, END, seed=1, lines=[LIABILITY])
    write(folder, claims=plain(book))
