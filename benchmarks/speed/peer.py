"""The programs of a chainladder-python user. They run in that package's own environment."""

import json
import sys

import chainladder as cl
import numpy as np
import pandas as pd

from benchmarks.speed.timed import timed

SIGNS = {"payment": 1, "salvage": -1, "recovery": -1}
DATES = ["accident_date", "transaction_date"]


def one(path):
    print(json.dumps({"all": float(cl.Chainladder().fit(_read(path)).ibnr_.sum())}))


def method(name, path, times):
    triangle = _read(path)
    work = {"chain_ladder": _chain_ladder, "mack": _mack, "bootstrap": _bootstrap}[name]
    # The first call compiles, which is left out.
    work(triangle.iloc[:2])
    timed(lambda: work(triangle), int(times))


def ledger(path):
    """As the package's tutorial has it: the rows go to `Triangle`, which adds them up."""
    rows = pd.read_csv(path, parse_dates=DATES)
    rows["paid"] = rows["amount"] * rows["type"].map(SIGNS).fillna(0)
    _print_reserves(rows)


def tuned_ledger(path):
    """With Arrow's reader, five columns of the eight, and the rows added up by year first."""
    rows = pd.read_csv(
        path,
        engine="pyarrow",
        dtype_backend="pyarrow",
        usecols=["segment", *DATES, "type", "amount"],
    )
    rows = rows[rows["type"].isin(list(SIGNS))]
    paid = rows["amount"].where(rows["type"] == "payment", -rows["amount"]).rename("paid")
    sums = paid.groupby([rows["segment"], *(rows[name].dt.year for name in DATES)]).sum()
    _print_reserves(sums.reset_index().astype(dict.fromkeys(DATES, str) | {"paid": float}))


def _print_reserves(rows):
    triangle = cl.Triangle(
        rows,
        origin="accident_date",
        development="transaction_date",
        index="segment",
        columns="paid",
        cumulative=False,
    )
    print(json.dumps(_chain_ladder(triangle.grain("OYDY").incr_to_cum())))


def _read(path):
    rows = pd.read_csv(path)
    rows["year"] = rows["origin"] + rows["lag"] - 1
    index = "segment" if "segment" in rows else None
    return cl.Triangle(
        rows, origin="origin", development="year", index=index, columns="paid", cumulative=True
    )


def _chain_ladder(triangle):
    reserves = cl.Chainladder().fit(triangle).ibnr_.set_backend("numpy")
    return _by_segment(triangle, np.nansum(reserves.values, axis=(1, 2, 3)))


def _mack(triangle):
    fit = cl.MackChainladder().fit(
        cl.Development(sigma_interpolation="mack").fit_transform(triangle)
    )
    # The peer holds 0 as NaN, and a triangle that never develops has an error of 0.
    return _by_segment(triangle, np.nan_to_num(fit.total_mack_std_err_.to_numpy().ravel()))


def _bootstrap(triangle):
    """The sampler takes one triangle at a time."""
    means = []
    for position in range(len(triangle)):
        sampler = cl.BootstrapODPSample(n_sims=1000, random_state=position)
        reserves = cl.Chainladder().fit(sampler.fit_transform(triangle.iloc[position])).ibnr_
        means.append(np.nansum(reserves.values, axis=(1, 2, 3)).mean())
    return _by_segment(triangle, np.array(means))


def _by_segment(triangle, values):
    return dict(zip(triangle.index["segment"], values.tolist(), strict=True))


if __name__ == "__main__":
    programs = {each.__name__: each for each in (one, method, ledger, tuned_ledger)}
    programs[sys.argv[1]](*sys.argv[2:])
