"""Layers on the same loss: worked figures, refusals, and towers written without `above`."""

from datetime import date

import pytest

from schemas.errors import SettingsError
from schemas.settings import Settings
from schemas.settings.problems import validate
from tests.transforms.reinsurance.test_treaties import BASE, LAYER, ceded, claim, programme
from transforms.results.roll_forward import recut

SLIP = {"kind": "excess_of_loss", "retention": 500, "limit": 500}
UPPER, REPEATED = SLIP | {"above": "T0"}, SLIP | {"retention": 100}
QUOTA, EVENT = {"kind": "quota_share", "share": 0.5}, {"per": "event"}


def by_treaty(tables, claims, column="paid", ibnr=None):
    rows = ceded(programme(*tables), claims, ibnr).totals
    return [rows.filter(treaty=f"T{at}")[column].sum() for at in range(len(tables))]


@pytest.mark.parametrize(
    ("terms", "losses", "expected"),
    [
        ({}, [800], [400, 300]),
        ({"share": 0.6}, [800], [240, 300]),
        ({"aggregate_deductible": 150}, [800], [250, 300]),
        ({"aggregate_limit": 400}, [500, 800], [400, 300]),
        ({"reinstatements": []}, [500, 500, 800], [400, 300]),
    ],
)
def test_the_upper_layer_takes_its_part_whatever_the_lower_pays(terms, losses, expected):
    claims = [claim(each) for each in losses]
    for column in ("paid", "reported", "ultimate"):
        assert by_treaty([LAYER | terms, UPPER], claims, column) == pytest.approx(expected)


def test_a_tower_takes_what_earlier_treaties_leave_and_later_ones_what_it_leaves():
    third = SLIP | {"retention": 1000, "above": "T2"}
    tables = [QUOTA, LAYER, SLIP | {"above": "T1"}, third, QUOTA]
    assert by_treaty(tables, [claim(2400)]) == pytest.approx([1200, 400, 500, 200, 50])


def test_an_index_clause_raises_the_whole_tower():
    # At one and a half times the base prices, it is 600 xs 150 and 750 xs 750.
    tables = [each | {"index_base": BASE} for each in (LAYER | {"share": 0.5}, UPPER)]
    assert by_treaty(tables, [claim(800)]) == pytest.approx([300, 50])


def test_late_claims_go_to_each_layer_at_its_own_burning_cost():
    claims, ibnr = [claim(each, line="a") for each in (200, 800)], {("a", 2023): 100}
    # The layers take 50% and 30% of the known claims, and the lower one is then exhausted.
    tables = [LAYER | {"aggregate_limit": 510}, UPPER]
    assert by_treaty(tables, claims, "ultimate", ibnr) == pytest.approx([510, 330])


def test_an_events_late_claims_climb_the_tower():
    claims = [claim(each, line="a", event="H") for each in (150, 300)]
    tables = [LAYER | EVENT | {"share": 0.5}, UPPER | EVENT]
    assert by_treaty(tables, claims, "ultimate", {("a", 2023): 350}) == pytest.approx([200, 300])


def test_layers_of_unequal_scope_take_no_more_than_the_late_claims():
    claims = [claim(500, line="a", year=2022)] * 19 + [claim(10_500, line="a")]
    tables = [LAYER, UPPER | {"limit": 10_000, "origins": "2023"}]
    # Their burning costs are 40% and 95%.
    found = by_treaty(tables, claims, "ultimate", {("a", 2023): 100})
    assert found == pytest.approx([8000 + 40, 10_000 + 60])


def settings_of(tables, name="T", **shape):
    treaties = [{"name": f"{name}{at}"} | each for at, each in enumerate(tables)]
    attributes = {"attributes": {"event": "event"}}
    return validate(Settings, {"treaties": treaties, "input": attributes, "triangles": shape})


@pytest.mark.parametrize(
    ("tables", "problem"),
    [
        ([LAYER, UPPER | {"above": "Typo"}], "above 'Typo', which must be .* Those are: 'T0'"),
        ([LAYER, UPPER | {"above": ""}], "above '', which must be"),
        ([UPPER], "written before it"),
        ([UPPER | {"above": "T1"}, UPPER], "written before it"),
        ([QUOTA, UPPER], "must be an excess of loss"),
        ([LAYER | {"limit": None}, UPPER], "with a limit"),
        ([LAYER, QUOTA | {"above": "T0"}], "has no above"),
        ([LAYER, UPPER | {"retention": 100}], "starts at 100.00, below the top of 'T0' at 500.00"),
        ([LAYER, UPPER, UPPER | {"retention": 900}], "below the top of 'T1'"),
        ([LAYER | {"index_base": BASE}, UPPER], "could raise it into 'T1'"),
        ([LAYER, UPPER | EVENT], "the same per"),
        ([LAYER | EVENT, UPPER | EVENT | {"segments": ["a"]}], "the same segments"),
        ([LAYER | {"segments": ["a"]}, UPPER], "Narrow its segments"),
        ([LAYER | {"origins": "2023"}, UPPER], "Narrow its origins"),
        ([LAYER | {"currency": "USD"}, UPPER], "Narrow its currency"),
        ([LAYER, QUOTA, UPPER], "'T1' comes between"),
    ],
)
def test_a_tower_that_cannot_stand_is_refused(tables, problem):
    with pytest.raises(SettingsError, match=problem):
        settings_of(tables)


def test_where_risks_attach_the_layers_on_an_event_share_their_year():
    tables = [LAYER | EVENT, UPPER | EVENT | {"origins": "2022Q3-"}]
    settings_of(tables)
    with pytest.raises(SettingsError, match="the same year_end"):
        settings_of(tables, origin_basis="underwriting")


def test_the_towers_of_two_years_may_be_written_layer_by_layer():
    old, new = {"origins": "2022"}, {"origins": "2023"}
    tables = [LAYER | old, LAYER | new, UPPER | old, UPPER | new | {"above": "T1"}]
    settings_of(tables)
    assert by_treaty(tables, [claim(800, year=2022), claim(900)]) == [400, 400, 300, 400]


def test_the_roll_forward_sees_a_new_tower_but_not_a_new_name():
    tower = recut.programme(settings_of([LAYER, UPPER]))
    assert tower == recut.programme(settings_of([LAYER, UPPER | {"above": "L0"}], name="L"))
    assert tower != recut.programme(settings_of([LAYER, SLIP]))


ADD, REWRITE = 'add above = "T0".', 'above = "T0" and retention = 500.'


@pytest.mark.parametrize(
    ("tables", "remedies"),
    [
        ([LAYER, SLIP], [ADD]),
        ([LAYER | EVENT, SLIP | EVENT], [ADD]),
        ([LAYER, UPPER, SLIP | {"retention": 1000}], ['add above = "T1".']),
        ([LAYER, REPEATED, SLIP | {"retention": 1000}], ['add above = "T1".']),
        ([LAYER | {"share": 0.6}, REPEATED], [REWRITE]),
        ([LAYER | {"aggregate_deductible": 50}, REPEATED], [REWRITE]),
        ([LAYER | {"aggregate_limit": 400}, REPEATED], [REWRITE]),
        ([LAYER, REPEATED | {"index_base": date(2022, 1, 1)}], [REWRITE]),
        ([LAYER, REPEATED, SLIP | {"retention": 1000, "above": "T1"}], [REWRITE]),
        ([LAYER, UPPER | {"share": 0.5}, REPEATED], ['above = "T1" and retention = 1_000.']),
        ([LAYER, UPPER], []),
        ([LAYER, REPEATED], []),
        ([LAYER | {"aggregate_limit": 800}, REPEATED], []),
        ([LAYER, SLIP | EVENT], []),
        ([LAYER | {"origins": "2022"}, SLIP | {"origins": "2023"}], []),
        ([LAYER | {"segments": ["a"]}, SLIP | {"segments": ["b"]}], []),
    ],
)
def test_a_tower_with_no_above_is_warned_of_where_it_matters(tables, remedies):
    checks = ceded(programme(*tables), [claim(each, event="H") for each in (500, 800)]).checks
    assert len(checks) == len(remedies)
    for check, remedy in zip(checks, remedies, strict=True):
        assert check.status == "warning"
        assert check.detail.endswith(remedy)
