"""Flows after a line outage and after a trip, against hand calculations and PyPSA's own N-1."""

import numpy as np
import pypsa
import pytest

from steadygrid.errors import InputError
from steadygrid.model.data.conditions import Conditions
from steadygrid.model.network.post_trip_limits import PostTripLimits
from steadygrid.solvers.windows import Windows
from steadygrid.verify.schedule import verify
from tests.systems import PAIR, Plan, case_text, day, grid_of, triangle

TWO_LINES = case_text(PAIR, {1: 0, 2: 100}, [(1, 2, 0.1, 48), (1, 2, 0.1, 48)])
ALL = {"line_outages": "all"}


def output(plan):
    return plan.networks[0].generators_t.p.iloc[0][["g1", "g2"]].tolist()


def test_an_outage_is_reported_and_then_prevented():
    plain, guarded = day([90], TWO_LINES), day([90], TWO_LINES, security=ALL)
    # One line would carry all 90 MW, and may carry 1.25 times 48. That goes for each of the two.
    assert (plain.summary["outage_overload_mwh"], plain.summary["verified"]) == (pytest.approx(2 * 30), True)
    assert (output(guarded), guarded.summary["outage_overload_mwh"]) == (pytest.approx([60, 30]), 0)
    assert guarded.summary["verified"]


def test_the_cases_own_emergency_rating_wins():
    text = TWO_LINES.replace("\t48\t0\t0", "\t48\t55\t70")
    assert output(day([90], text, security=ALL | {"emergency_rating": 1})) == pytest.approx([70, 20])
    assert output(day([90], text.replace("\t55\t70", "\t55\t0"), security=ALL)) == pytest.approx([55, 35])


def test_only_the_listed_outages_count():
    text = case_text(PAIR, {1: 0, 2: 100}, [(1, 2, 0.1, 48), (1, 2, 0.1, 200)])
    assert output(day([90], text, security={"line_outages": ["l1"]})) == pytest.approx([90, 0])
    assert output(day([90], text, security={"line_outages": ["l2"]})) == pytest.approx([60, 30])
    with pytest.raises(InputError, match=r"security.line_outages: .* has no branch 'l9'"):
        day([90], text, security={"line_outages": ["l9"]})


def test_what_would_split_the_grid_is_skipped_and_what_nothing_mends_is_named():
    lines = [(1, 2, 0.1, 500), (2, 3, 0.1, 48), (2, 3, 0.1, 200)]
    summary = day([90], case_text(PAIR, {1: 0, 2: 0, 3: 100}, lines), security=ALL).summary
    assert summary["security"]["skipped_outages"] == ["l1"]
    assert summary["security"]["unmendable_outages"] == [{"branch": "l2", "event": "l3"}]
    assert (summary["verified"], summary["load_shed_mwh"], summary["cost"]["penalty"]) == (False, 0, 0)
    assert summary["outage_overload_mwh"] == pytest.approx(30)
    assert "l2 after the outage of l3" in summary["warnings"][0]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in (1, 2))])
def test_the_cost_is_that_of_pypsas_security_constrained_dispatch(seed):
    random = np.random.default_rng(seed)
    units = [(bus, 200, 0, 0, price) for bus, price in enumerate(random.permutation([10, 20, 30, 40, 50]), 1)]
    ends = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 1), (1, 3), (2, 4)]
    text = case_text(units, dict.fromkeys(range(1, 6), 60), [(*own, random.uniform(0.05, 0.2), 45) for own in ends])
    ours = day([100], text, security=ALL | {"emergency_rating": 1}).networks[0]
    peer, grid = pypsa.Network(), grid_of(text)
    peer.add("Bus", grid.buses.index, v_nom=230)
    peer.add("Line", grid.lines.index, **grid.lines[["bus0", "bus1", "x", "s_nom"]])
    peer.add("Load", grid.loads.index, bus=grid.loads.bus, p_set=60)
    prices = [price for *_, price in units]
    peer.add("Generator", grid.generators.index, bus=grid.generators.bus, p_nom=200, marginal_cost=prices)
    peer.optimize.optimize_security_constrained(branch_outages=peer.lines.index, log_to_console=False)
    # Our units have no-load costs, so PyPSA gets our commitment to dispatch.
    peer.generators["p_max_pu"] = ours.generators_t.status.iloc[0].reindex(peer.generators.index).fillna(1)
    peer.generators["p_min_pu"] = peer.generators.p_max_pu * ours.generators.p_min_pu
    peer.optimize.optimize_security_constrained(branch_outages=peer.lines.index, log_to_console=False)
    assert ours.generators_t.p.iloc[0][peer.generators.index] @ prices == pytest.approx(peer.objective)


def test_the_flow_after_a_trip_by_hand():
    units = [(1, 100, 10, 0, 20), (1, 100, 10, 0, 25), (2, 40, 10, 0, 10)]
    settings = {"frequency": {"enabled": False}, "operation": {"must_run": ["g1", "g2"]}}
    plan = day([90], case_text(units, {1: 0, 2: 100}, [(1, 2, 0.1, 60)]), **settings)
    # When the 40 MW at the load trip, the line carries all 90 MW, and may carry 75.
    (worst,) = plan.summary["security"]["post_trip"]
    assert (worst["branch"], worst["event"], worst["worst_mw"]) == ("l1", "g3", pytest.approx(90))
    assert plan.summary["post_trip_overload_mwh"] == pytest.approx(15)
    enforced = plan.study.model_copy(
        update={"security": plan.study.security.model_copy(update={"emergency_rating": 1.5})}
    )
    assert not verify(plan.networks[0], enforced).hourly.post_trip_overload_mw.any()


SHORT = {"horizon": {"hours": 6}, "storage": {"sites": [{"name": "b", "bus": 1, "max_power_mw": 250}]}}


def test_the_scan_for_overloads_agrees_with_every_row_written_out():
    instance = triangle(**SHORT, security=ALL | {"post_trip_flows": True, "emergency_rating": 1})
    size = np.array([120.0, 120, 40])
    _, relaxation, lower, upper = Windows(instance.compiled_windows).pose(Conditions(instance.forecast(0), size, size))
    x = relaxation.solve(lower, upper).x
    random = np.random.default_rng(0)
    for source in filter(len, relaxation.program.flow_rows[1:]):
        rows, broken = source.rows(np.arange(len(source))), 0
        assert rows.violation(x).max() < 1e-5
        for _ in range(20):
            other, found = x * random.uniform(0.5, 1.8, len(x)), np.zeros(0, int)
            if isinstance(source, PostTripLimits):
                other[relaxation.program.slack_columns] = 0
            while len(new := source.violated(other, found)):
                found = np.r_[found, new]
            assert set(found) == set(np.flatnonzero(rows.violation(other) > 1e-6))
            broken += len(found)
        assert broken > 20


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["operation", pytest.param("markov", marks=pytest.mark.long)])
def test_enforced_flows_hold_in_every_state(kind):
    # Cheap units stand at the load, and the others behind two lines.
    units = [
        (bus, 60, 10, 0, price)
        for bus, price in ((2, 10), (2, 11), (2, 90), (2, 91), (2, 92), (1, 20), (1, 21), (1, 22))
    ]
    text = case_text(units, {1: 20, 2: 180}, [(1, 2, 0.1, 35)] * 2)
    settings = {
        "kind": kind,
        "horizon": {"hours": 2},
        "storage": {"cycle_hours": 2, "sites": [{"name": "b", "bus": 1, "power_mw": 60}]},
        "wind": {"farms": [{"name": "w", "bus": 2, "capacity_mw": 10}]},
        "markov": {"levels": 2},
    }
    plain, enforced = (
        Plan(triangle(text, 0.95, **settings, security=security | {"emergency_rating": 1.1})).summary
        for security in ({}, ALL | {"post_trip_flows": True})
    )
    assert min(plain["post_trip_overload_mwh"], plain["outage_overload_mwh"]) > 1
    assert (enforced["post_trip_overload_mwh"], enforced["outage_overload_mwh"], enforced["verified"]) == (0, 0, True)
    assert enforced["cost"]["total"] > plain["cost"]["total"]
