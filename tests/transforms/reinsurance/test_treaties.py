"""The treaties' terms: worked figures, and random programmes against a plain calculation."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.claim_states import STATES, UNITS
from schemas.errors import SettingsError
from schemas.settings import Settings
from schemas.settings.problems import validate
from schemas.settings.towers import check_towers
from schemas.settings.treaties import Treaty
from schemas.settings.valuation import TriangleSettings
from tests.plain_treaties import plain_cession
from transforms.core.months import month_end, month_number, month_start
from transforms.intake.tables.technical_kinds import INDICES
from transforms.reinsurance.checks import cover_checks
from transforms.reinsurance.premium import ceded_premium
from transforms.reinsurance.programme import cede
from transforms.technical.indices import Indices
from transforms.technical.tables import completed
from transforms.triangles.periods import Periods

END = date(2023, 12, 31)
LAYER = {"kind": "excess_of_loss", "retention": 100, "limit": 400}
LOSSES = [80, 250, 700, 450]
BASE = date(2021, 1, 31)
PRICES = {2021: 100.0, 2022: 110.0, 2023: 150.0}


def programme(*tables):
    return [Treaty(**{"name": f"T{at}"} | table) for at, table in enumerate(tables)]


def claim_rows(claims):
    days = [each.get("day", date(each.get("year", 2023), 1, 1)) for each in claims]
    return pl.DataFrame(
        {
            "claim": pl.Series(range(len(claims)), dtype=pl.UInt32),
            "claim_key": range(len(claims)),
            "segment": [each.get("segment", "a") for each in claims],
            "line": [each.get("line", f"{at:02}") for at, each in enumerate(claims)],
            "accident_date": days,
            "accident_month": [day.replace(day=1) for day in days],
            "attribute_event": [each.get("event") for each in claims],
            "attribute_sum_insured": [str(each.get("sum_insured") or "") for each in claims],
        },
        schema_overrides={"attribute_event": pl.String},
    ).with_columns(currency=pl.lit("local"), report_month="accident_month")


def ceded(treaties, claims, ibnr=None, months=(), prices=PRICES, **shape):
    """A claim is a line of its own, unless it names one.

    `states` is {month: (paid, reported)}, and `recovered` is {month: salvage to date}.
    """
    states = [
        (at, month, round(paid * UNITS), round(reported * UNITS), 0, False, recovered * UNITS)
        for at, each in enumerate(claims)
        for month, (paid, reported) in sorted(each["states"].items())
        for recovered in [each.get("recovered", {}).get(month, 0)]
    ]
    gross = pl.DataFrame(
        [
            (line, "local", date(year, 1, 1), amount)
            for (line, year), amount in (ibnr or {}).items()
        ],
        {"line": pl.String, "currency": pl.String, "origin": pl.Date, "ibnr": pl.Float64},
        orient="row",
    )
    index = pl.DataFrame(
        {"date": [date(year, 1, 1) for year in prices], "price_index": list(prices.values())}
    )
    return cede(
        treaties,
        claim_rows(claims),
        pl.DataFrame(states, {**STATES, "recovered": pl.Int64}, orient="row"),
        gross,
        Periods(END, TriangleSettings(**shape)),
        Indices(completed(index, INDICES), None),
        months,
    )


def claim(paid, reported=None, **facts):
    return {"states": {date(2023, 6, 1): (paid, paid if reported is None else reported)}} | facts


def totals(table, losses=LOSSES):
    return ceded(programme(table), [claim(each) for each in losses]).totals


def test_a_layer_takes_each_loss_between_its_retention_and_its_top():
    assert totals(LAYER)["paid"].to_list() == [0, 150, 400, 350]
    assert totals(LAYER | {"share": 0.6})["paid"].to_list() == pytest.approx([0, 90, 240, 210])


def test_aggregates_go_back_to_the_claims_pro_rata():
    capped = LAYER | {"aggregate_limit": 800}
    expected = [each * 800 / 900 for each in (0, 150, 400, 350)]
    assert totals(capped)["paid"].to_list() == pytest.approx(expected)
    assert totals(capped | {"aggregate_deductible": 200})["paid"].sum() == pytest.approx(700)


def test_reinstatements_cost_pro_rata_and_end_the_cover():
    table = LAYER | {"premium": 60, "reinstatements": [1.0, 0.5]}
    assert totals(table, [700, 300])["premium_paid"].sum() == pytest.approx(75)
    exhausted = totals(table, [700] * 5)
    assert exhausted.select("paid", "premium_paid").sum().row(0) == pytest.approx((1200, 90))


def test_paid_and_reported_are_ceded_apart():
    rows = ceded(programme(LAYER), [claim(90, 700), claim(300, 450)]).totals
    assert rows.select("paid", "reported").rows() == [(0, 400), (200, 350)]


def test_an_event_is_one_loss_and_a_claim_with_none_is_in_none():
    claims = [claim(90, event="H"), claim(210, event="H"), claim(900)]
    rows = ceded(programme(LAYER | {"per": "event"}), claims).totals
    assert rows["paid"].to_list() == pytest.approx([60, 140])


CAT = LAYER | {"per": "event"}


def by_event(claims, table=CAT):
    """What is ceded, and the level of each check."""
    treaties = programme(table)
    checks = cover_checks(treaties, claim_rows(claims), TriangleSettings())
    return ceded(treaties, claims).totals["paid"].sum(), [each.status for each in checks]


@pytest.mark.parametrize("word", ["N/A", "0", "000", "-", "#N/D", "Sin evento", "NULL", "Vacío"])
def test_a_placeholder_is_no_event(word):
    claims = [claim(90, event=word), claim(210, event=word), claim(150, event="10")]
    assert by_event(claims) == (50, ["info"])


def test_a_name_that_is_used_again_is_another_event():
    days = [date(2022, 3, 1), date(2022, 3, 9), date(2022, 7, 1), date(2023, 7, 1)]
    assert by_event([claim(90, event="Flood", day=day) for day in days]) == (80, ["warning"])


def test_accidents_that_go_on_and_on_are_no_event_unless_the_treaty_says_so():
    days = [date(2022, 1, 1) + timedelta(20 * step) for step in range(11)]
    claims = [claim(30, event="Ordinary", day=day) for day in days]
    assert by_event(claims[:10]) == (pytest.approx(200), [])
    assert by_event(claims) == (0, ["warning", "info"])
    assert by_event(claims, CAT | {"event_days": 200}) == (pytest.approx(230), [])


@pytest.mark.parametrize(("basis", "expected"), [("accident", 350), ("underwriting", 100)])
def test_an_event_over_a_renewal_is_one_loss_unless_risks_attach(basis, expected):
    claims = [claim(300, event="S", day=day) for day in (date(2022, 12, 30), date(2023, 1, 2))]
    table = CAT | {"retention": 250}
    renewed = programme(table | {"origins": "2022"}, table | {"origins": "2023"})
    rows = ceded(renewed, claims, origin_basis=basis).totals
    assert rows["paid"].sum() == pytest.approx(expected)
    assert rows.filter(treaty="T0")["paid"].sum() == pytest.approx(350 if expected == 350 else 50)
    standing = ceded(programme(table), claims, origin_basis=basis).totals
    assert standing["paid"].sum() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("terms", "years"),
    [
        ({"origins": "2022Q3-2023Q2"}, 1),
        ({"origins": "2021-07-"}, 1),
        ({"origins": "-2023H1"}, 1),
        ({"origins": "2021Q4-"}, 2),
        ({"origins": "2022Q3-", "year_end": 12}, 2),
        ({}, 2),
    ],
)
def test_a_treatys_year_starts_when_it_does(terms, years):
    claims = [claim(2000, day=day) for day in (date(2022, 9, 15), date(2023, 3, 15))]
    rows = ceded(programme(LAYER | {"aggregate_limit": 400} | terms), claims).totals
    assert rows["paid"].sum() == pytest.approx(400 * years)


def test_a_second_surplus_starts_where_the_first_ends():
    first = {"kind": "surplus", "retention": 100, "lines": 4}
    rows = ceded(programme(first, first), [claim(50, sum_insured=1000)]).totals
    assert rows["paid"].to_list() == pytest.approx([20, 20])


def test_an_index_clause_weighs_prices_by_the_payments():
    # 220 at 110 and 300 at 150 are 400 at base prices, so the retention is 100 × 520 / 400.
    states = {date(2022, 3, 1): (220, 220), date(2023, 3, 1): (520, 520)}
    table, claims = LAYER | {"index_base": BASE}, [{"year": 2022, "states": states}]
    assert ceded(programme(table), claims).totals["paid"][0] == pytest.approx(390)
    within = ceded(programme(table | {"index_franchise": 0.3}), claims)
    assert within.totals["paid"][0] == pytest.approx(400)
    with pytest.raises(SettingsError, match="needs prices from 2021-01-31"):
        ceded(programme(table), claims, prices={2023: 150.0})


def test_a_reversed_payment_has_no_weight_in_an_index_clause_and_salvage_undoes_none():
    def taken(paid, recovered=None):
        states = {month: (amount, amount) for month, amount in paid.items()}
        claims = [{"year": 2021, "states": states, "recovered": recovered or {}}]
        return ceded(programme(LAYER | {"index_base": BASE}), claims).totals["paid"][0]

    paid = {date(2022, 3, 1): 220, date(2023, 3, 1): 520}
    assert taken({date(2021, 12, 1): 900, date(2022, 1, 1): 0} | paid) == pytest.approx(390)
    assert taken(paid | {date(2023, 4, 1): 999, date(2023, 5, 1): 520}) == pytest.approx(390)
    # Salvage of 300 leaves the retention at 130. A reversal of the second payment leaves 110.
    later = date(2023, 6, 1)
    assert taken(paid | {later: 220}, {later: 300}) == pytest.approx(90)
    assert taken(paid | {later: 220}) == pytest.approx(110)


def ceded_ibnr(table, claims, ibnr):
    rows = ceded(programme(table), [each | {"line": "a"} for each in claims], ibnr).totals
    return (rows["ultimate"] - rows["reported"]).to_list()


def test_ceded_ibnr_grows_open_claims_up_to_the_limit():
    # Half as much again takes them to 90, 300 and 1,050.
    claims = [claim(0, 60), claim(0, 200), claim(0, 700)]
    assert ceded_ibnr(LAYER, claims, {("a", 2023): 480}) == pytest.approx([100])
    assert ceded_ibnr(LAYER, claims, {("a", 2023): -960}) == pytest.approx([-500])


def test_late_claims_are_ceded_at_the_burning_cost_until_the_aggregate_is_exhausted():
    claims, ibnr = [claim(each) for each in LOSSES], {("a", 2023): 148}
    assert ceded_ibnr(LAYER, claims, ibnr) == pytest.approx([90])
    assert ceded_ibnr(LAYER | {"aggregate_limit": 930}, claims, ibnr) == pytest.approx([30])
    assert ceded_ibnr(LAYER | {"aggregate_limit": 800}, claims, ibnr) == pytest.approx([0])


def test_an_origin_with_no_claim_yet_has_ceded_ibnr():
    claims = [claim(each, year=2022) for each in LOSSES]
    assert ceded_ibnr(LAYER, claims, {("a", 2023): 148}) == pytest.approx([0, 90])


def test_an_events_ibnr_fills_what_is_left_of_its_layer():
    claims = [claim(20, 40, event="H"), claim(50, event="H")]
    table = LAYER | {"per": "event"}
    assert ceded_ibnr(table, claims, {("a", 2023): 210}) == pytest.approx([200])
    assert ceded_ibnr(table, claims, {("a", 2023): 5000}) == pytest.approx([400])


@pytest.mark.parametrize(
    ("tables", "problem"),
    [
        ([{"kind": "quota_share"}], "also needs share"),
        ([{"kind": "quota_share", "share": 0.3, "limit": 5}], "has no limit"),
        ([LAYER | {"share": 30}], "less than or equal to 1"),
        ([LAYER | {"reinstatements": [1]}], "also needs premium"),
        ([LAYER | {"per": "storm"}], "unknown attribute 'storm'"),
        ([{"kind": "surplus", "retention": 5}], "unknown attribute 'sum_insured'"),
        ([{"kind": "surplus", "retention": 5, "sum_insured": "suma"}], "not read as a number"),
        ([LAYER, LAYER], "'X' is taken"),
    ],
)
def test_terms_that_do_not_fit_are_refused(tables, problem):
    with pytest.raises(SettingsError, match=problem):
        validate(Settings, {"treaties": [each | {"name": "X"} for each in tables]})


def premium_reserves(*tables, method="daily", attaching=False):
    policies = pl.DataFrame(
        {
            "policy_id": ["P1", "P2"],
            "start_date": [date(2023, 7, 1), date(2023, 7, 1)],
            "end_date": [date(2024, 6, 30), date(2024, 6, 30)],
            "premium": [366.0, 732.0],
            "sum_insured": [100.0, 400.0],
        }
    )
    rows, _ = ceded_premium(programme(*tables), policies, END, method, attaching)
    return dict(rows.select("treaty", "premium_reserve").iter_rows())


def test_the_ceded_premium_reserve():
    quota = {"kind": "quota_share", "share": 0.4}
    # Terrones: half of the ceded premium in force, less commission.
    half = premium_reserves(quota | {"commission": 0.25}, LAYER, method="global")
    assert half == pytest.approx({"T0": 0.5 * 0.4 * 1098 * 0.75})
    # 182 days are to run, 91 of them in the first quarter.
    surplus = {"kind": "surplus", "retention": 100}
    both = premium_reserves(surplus, quota | {"origins": "-2024Q1"})
    assert both == pytest.approx({"T0": 364 * 0.75, "T1": 0.4 * (182 + 91) / 2})
    assert premium_reserves(quota | {"origins": "2023"}) == {}
    attached = premium_reserves(quota | {"origins": "2023"}, attaching=True)
    assert attached == pytest.approx({"T0": 0.4 * 546})


SHARES, AMOUNTS = st.sampled_from([0.25, 0.6, 1.0]), st.integers(1, 900)
SCOPE = {
    "segments": st.sampled_from([["a"], ["b"], ["a", "b"]]),
    "years": st.sampled_from([[2021], [2022, 2023]]),
}
TREATIES = st.one_of(
    st.fixed_dictionaries({"kind": st.just("quota_share"), "share": SHARES}, optional=SCOPE),
    st.fixed_dictionaries(
        {"kind": st.just("surplus"), "retention": AMOUNTS},
        optional=SCOPE | {"lines": st.integers(1, 4), "share": SHARES},
    ),
    *[
        st.fixed_dictionaries(
            {"kind": st.just("excess_of_loss"), "retention": st.integers(0, 400)} | terms,
            optional=SCOPE
            | dict.fromkeys(("aggregate_deductible", "aggregate_limit"), AMOUNTS)
            | {"share": SHARES, "per": st.just("event"), "index_base": st.just(BASE)},
        )
        for terms in (
            {},
            {"limit": AMOUNTS},
            {"limit": AMOUNTS, "premium": AMOUNTS, "reinstatements": st.lists(SHARES, max_size=3)},
        )
    ],
)
FURTHER_LAYERS = st.fixed_dictionaries(
    {"gap": st.sampled_from([0, 0, 50]), "limit": st.integers(1, 300)},
    optional=dict.fromkeys(("aggregate_deductible", "aggregate_limit"), AMOUNTS)
    | {"share": SHARES, "years": st.just([2022, 2023]), "index_base": st.just(BASE)},
)


@st.composite
def with_a_tower(draw):
    """Its layers are low enough for the claims to reach them."""
    lowest = draw(TREATIES.filter(lambda table: "limit" in table))
    lowest = lowest | {"retention": lowest["retention"] // 4, "limit": lowest["limit"] // 4 + 1}
    tables = [*draw(st.lists(TREATIES, max_size=1)), lowest]
    for terms in draw(st.lists(FURTHER_LAYERS, min_size=1, max_size=2)):
        lower, same = tables[-1], ("kind", "segments", "years", "per", "index_base")
        tables.append(
            {key: value for key, value in terms.items() if key != "gap"}
            | {key: lower[key] for key in same if key in lower}
            | {"above": f"T{len(tables) - 1}"}
            | {"retention": lower["retention"] + lower["limit"] + terms["gap"]}
        )
    return tables + draw(st.lists(TREATIES, max_size=1))


MONTHS = range(month_number(date(2021, 12, 1)), month_number(END) + 1, 6)


def random_claims(seed):
    rng, claims = np.random.default_rng(seed), []
    for _ in range(rng.integers(1, 25)):
        year, paid, states = int(rng.integers(2021, 2024)), 0.0, {}
        for month in sorted(set(rng.integers(12 * year, 12 * 2024, 4).tolist())):
            paid = round(paid + rng.lognormal(4, 1.2) * rng.choice([1, 1, 1, 0, -0.3]), 2)
            case = round(rng.lognormal(4.5, 1.2) * rng.integers(2), 2)
            states[month_start(month)] = paid, paid + case
        facts = {"segment": str(rng.choice(["a", "b"])), "year": year, "states": states}
        facts["event"] = [None, f"H{year}", f"Q{year}"][rng.integers(3)]
        claims.append(facts | {"sum_insured": int(rng.choice([0, 200, 900, 5000]))})
    return claims


def plain_at(tables, claims, day, measure):
    amounts, deflated = {}, {}
    for at, each in enumerate(claims):
        known = [(month, state) for month, state in each["states"].items() if month <= day]
        paid, amount = (known[-1][1][0], known[-1][1][measure]) if known else (0, 0)
        spent = real = 0
        for turn, (month, _) in enumerate(known):
            # What stands of the payments so far is the lowest total from then on.
            standing = max(min(state[0] for _, state in known[turn:]), 0)
            spent, real = standing, real + (standing - spent) * 100 / PRICES[month.year]
        spent, real = spent + amount - paid, real + (amount - paid) * 100 / PRICES[day.year]
        amounts[at], deflated[at] = amount, real / spent if spent else 1
    return amounts, *plain_cession(tables, dict(enumerate(claims)), amounts, deflated)


@pytest.mark.slow
@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.lists(TREATIES, min_size=1, max_size=4), st.integers(0, 10**6))
def test_random_programmes_equal_the_plain_calculation_to_the_cent(tables, seed):
    assert_equals_the_plain_calculation(tables, random_claims(seed))


@pytest.mark.slow
@settings(max_examples=80, deadline=None, derandomize=True)
@given(with_a_tower(), st.integers(0, 10**6))
def test_random_towers_equal_the_plain_calculation_to_the_cent(tables, seed):
    assert_equals_the_plain_calculation(tables, random_claims(seed))


def assert_equals_the_plain_calculation(tables, claims):
    tables = [each | {"name": f"T{at}"} for at, each in enumerate(tables)]
    written = [
        {key: value for key, value in each.items() if key != "years"}
        | ({"origins": f"{each['years'][0]}-{each['years'][-1]}"} if "years" in each else {})
        for each in tables
    ]
    check_towers(programme(*written), TriangleSettings())
    cession = ceded(programme(*written), claims, months=MONTHS)
    for measure, name in enumerate(("paid", "reported")):
        _, plain, premiums = plain_at(tables, claims, END, measure)
        found = {(t, int(line)): x for t, line, x in cession.totals["treaty", "line", name].rows()}
        for treaty, taken in plain.items():
            for at in range(len(claims)):
                assert found.get((treaty, at), 0) == pytest.approx(taken.get(at, 0), abs=0.001)
            premium = cession.totals.filter(treaty=treaty)[f"premium_{name}"].sum()
            assert premium == pytest.approx(premiums.get(treaty, 0), abs=0.001)
        for day in map(month_end, MONTHS):
            gross, plain, _ = plain_at(tables, claims, day, measure)
            taken = sum(sum(each.values()) for each in plain.values())
            so_far = cession.changes.filter(pl.col("month") <= day)
            sums = [so_far.filter(basis=each)[name].sum() for each in ("ceded", "net")]
            assert sums == pytest.approx([taken, sum(gross.values()) - taken], abs=0.001)
    # With no gross IBNR there is none to cede.
    assert cession.totals["ultimate"].to_list() == pytest.approx(list(cession.totals["reported"]))
