"""The Munich chain ladder and the paid-incurred chain."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.transforms.methods.stochastic import parameter, run, upper
from tests.triangles import classic_cells

BOTH = ("paid", "reported")
PAID_STEPS, REPORTED_STEPS = 0.6 * 0.5 ** np.arange(9), 0.1 * 0.5 ** np.arange(9)
PAID_SIGMAS, REPORTED_SIGMAS = 0.06 * 0.7 ** np.arange(9), 0.04 * 0.7 ** np.arange(9)


def chained_book(seed, segments):
    """Merz and Wüthrich's model: paid forwards to the ultimate, and reported back from it."""
    random = np.random.default_rng(seed)
    first = random.normal(9, 0.06 / 0.7, (segments, 10, 1))
    steps = random.normal(PAID_STEPS, PAID_SIGMAS, (segments, 10, 9))
    paid = np.concatenate([first, steps], axis=2).cumsum(axis=2)
    back = random.normal(REPORTED_STEPS, REPORTED_SIGMAS, (segments, 10, 9))
    to_come = np.pad(back[:, :, ::-1].cumsum(axis=2)[:, :, ::-1], ((0, 0), (0, 0), (0, 1)))
    return {"paid": np.exp(paid), "reported": np.exp(paid[:, :, -1:] - to_come)}


def known(full):
    return {measure: upper(cells) for measure, cells in full.items()}


def plain_chain(paid, reported, as_in_r=False):
    """The reserve and error of Merz and Wüthrich (2010), from the precision of all the means.

    R ChainLadder leaves out the precision between the first reported mean and the paid ones.
    """
    size = len(paid)
    logs = np.hstack([np.diff(np.log(paid), prepend=0), np.diff(np.log(reported))])
    variances = []
    for block in (logs[:, :size], logs[:, size:]):
        seen = np.nanvar(block[:, :-1], axis=0, ddof=1)
        line = np.polyfit(np.arange(len(seen)), np.log(seen), 1)
        variances += [*seen, np.exp(np.polyval(line, len(seen)))]
    variances = np.array(variances)
    precision = np.diag((~np.isnan(logs)).sum(axis=0) / variances)
    evidence = np.nansum(logs, axis=0) / variances
    is_paid = np.arange(2 * size - 1) < size
    origins = []
    for origin in range(1, size):
        age, ahead = size - 1 - origin, np.isnan(logs[origin])
        signs, gap = ahead * np.where(is_paid, 1, -1), np.log(reported / paid)[origin, age]
        total = variances @ ahead
        precision += np.outer(signs, signs) / total
        evidence += signs * gap / total
        own = variances @ (ahead & is_paid)
        weight = own / total
        loading = ahead * np.where(is_paid, 1 - weight, weight)
        origins.append((paid[origin, age], weight * gap, loading, (1 - weight) * own))
    if as_in_r:
        precision[:size, size] = precision[size, :size] = 0
    latest, pull, loadings, process = map(np.array, zip(*origins, strict=True))
    covariance = loadings @ np.linalg.solve(precision, loadings.T) + np.diag(process)
    means = pull + loadings @ np.linalg.solve(precision, evidence)
    ultimates = latest * np.exp(means + np.diag(covariance) / 2)
    return (ultimates - latest).sum(), np.sqrt(ultimates @ np.expm1(covariance) @ ultimates)


def test_the_chain_agrees_with_the_papers_formulas():
    cells = known({measure: each[0] for measure, each in chained_book(0, 1).items()})
    result = run("paid_incurred_chain", cells)
    assert_allclose([result.reserve.sum(), result.total_std_error[0]], plain_chain(**cells))


def test_one_departure_from_the_paper_gives_r_chainladders_figures():
    cells = {"paid": classic_cells("usaa_paid"), "reported": classic_cells("usaa_incurred")}
    assert_allclose(plain_chain(**cells, as_in_r=True), [1_596_953.58, 110_976.85], atol=0.01)
    result = run("paid_incurred_chain", cells)
    assert_allclose([result.reserve.sum(), result.total_std_error[0]], plain_chain(**cells))


def test_the_chain_recovers_its_model_and_gives_one_ultimate():
    full = chained_book(1, 2000)
    paid, reported = (run("paid_incurred_chain", known(full), measure=each) for each in BOTH)
    assert_allclose(paid.ultimate, reported.ultimate)
    assert_allclose(parameter(paid, "log_factor").mean(axis=0), PAID_STEPS, atol=0.002)
    assert_allclose(parameter(reported, "log_factor").mean(axis=0), REPORTED_STEPS, atol=0.002)
    misses = (paid.ultimate - full["paid"][:, :, -1]).sum(axis=1)
    assert abs(misses.mean()) < 0.1 * misses.std()
    # The model takes its estimated variances as known, so its error is somewhat too small.
    assert 0.75 < np.sqrt((paid.total_std_error**2).mean()) / misses.std() < 1.05


def test_the_chain_refuses_an_origin_with_nothing_paid():
    cells = known(chained_book(2, 1))
    cells["paid"][0, -1, 0] = 0
    assert "above 0 in every origin" in run("paid_incurred_chain", cells).reasons[0]


def plain_munich(paid, reported, last_sigma):
    """Quarg and Mack (2004), section 3.1, a column at a time."""
    size, sides = len(paid), []
    for own, other in ((paid, reported), (reported, paid)):
        columns, xs, ys = [], [], []
        for age in range(size - 1):
            now, beside = own[: size - age, age], other[: size - age, age]
            before, after = now[:-1], own[: size - age - 1, age + 1]
            factor, usual, sigma = after.sum() / before.sum(), beside.sum() / now.sum(), last_sigma
            rho = np.sqrt(now @ (beside / now - usual) ** 2 / (len(now) - 1))
            if len(before) > 1:
                sigma = np.sqrt(before @ (after / before - factor) ** 2 / (len(before) - 1))
                xs += list((beside[:-1] / before - usual) * np.sqrt(before) / rho)
                ys += list((after / before - factor) * np.sqrt(before) / sigma)
            columns.append((factor, usual, sigma / rho))
        sides.append((np.dot(xs, ys) / np.dot(xs, xs), columns))
    ultimates = []
    for origin in range(size):
        pair = paid[origin, size - 1 - origin], reported[origin, size - 1 - origin]
        for age in range(size - 1 - origin, size - 1):
            pair = [
                own * (columns[age][0] + slope * columns[age][2] * (other / own - columns[age][1]))
                for (slope, columns), own, other in zip(sides, pair, pair[::-1], strict=True)
            ]
        ultimates.append(pair)
    return np.array(ultimates).T


def test_munich_agrees_with_a_plain_calculation():
    cells = known({measure: each[0] for measure, each in chained_book(3, 1).items()})
    ours = [run("munich", cells, measure=each, options={"sigma": 0.1}).ultimate[0] for each in BOTH]
    assert_allclose(ours, plain_munich(**cells, last_sigma=0.1))


def test_munich_narrows_the_gap_that_separate_chain_ladders_leave():
    cells = known(chained_book(4, 200))

    def gap(method):
        paid, reported = (run(method, cells, measure=each).ultimate for each in BOTH)
        return np.median(np.abs(paid / reported - 1)[:, -3:])

    assert gap("munich") < gap("chain_ladder") / 2


@pytest.mark.parametrize("method", ["munich", "paid_incurred_chain"])
def test_no_late_development_leaves_the_old_origins_alone(method):
    full = chained_book(5, 1)
    for cells in full.values():
        cells[:, :, 4:] = full["paid"][:, :, -1:]
    result = run(method, known(full))
    assert result.ok[0]
    assert_allclose(result.reserve[0, :6], 0, atol=1e-3)
    assert (result.reserve[0, 6:] > 0).all()
