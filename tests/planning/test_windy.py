"""Studies in which wind is most of the supply, so that the LP relaxation is far from any schedule."""

from functools import cache

import numpy as np
import pytest

from steadygrid.model.core.program import UnitsBySize
from steadygrid.model.data.conditions import Conditions
from steadygrid.pipeline.records import load, save
from steadygrid.planning.learning import NO_PRECEDENTS, Precedents
from steadygrid.planning.sizing.benders_state import BendersState
from steadygrid.planning.sizing.benders_subproblems import BendersSubproblems
from steadygrid.planning.sizing.decision import estimate_size
from steadygrid.solvers.heuristics import first_schedule
from steadygrid.solvers.heuristics.anchoring import bounds_keeping_anchors, suggested_anchors
from steadygrid.solvers.heuristics.first_schedule import rounded_schedule
from steadygrid.solvers.windows import Windows
from steadygrid.solvers.work import work_done
from tests.systems import WINDY, Plan, instance_of, shipped, triangle, with_solve_settings

pytestmark = pytest.mark.xdist_group("windy")
FOUR_UNITS = UnitsBySize(np.arange(8).reshape(4, 2), np.array([50.0, 100, 200, 400]), 1)


@cache
def windy_triangle():
    return triangle(**WINDY)


@cache
def plan(effort="quick", trial_slots=2):
    return Plan(with_solve_settings(windy_triangle(), effort=effort, sizing={"trial_slots": trial_slots}))


@pytest.mark.slow
def test_schedules_choose_a_larger_and_cheaper_size_than_the_lp():
    judged, relaxed = plan(), plan(trial_slots=0)
    assert [result.summary["sizing"]["judged_on"] for result in (judged, relaxed)] == ["schedules", "relaxation"]
    assert judged.summary["verified"]
    assert judged.total_mw > 1.2 * relaxed.total_mw
    # The saving is 2.6% or 5.1%, depending on how the processor rounds the last digits.
    assert judged.cost < 0.98 * relaxed.cost
    assert judged.bound == pytest.approx(relaxed.bound)


@pytest.mark.slow
def test_quick_effort_only_rounds_and_says_truly_what_more_would_gain():
    quick, standard = plan(), plan("standard")
    assert not quick.outcome.slots.closing_work.any()
    assert any("solve.effort: standard works for longer" in warning for warning in quick.summary["warnings"])
    gained = quick.summary["gap"] - standard.summary["gap"]
    assert 0.025 < gained <= quick.summary["solver"]["gap_within_slots"]
    # Effort brings the gap within slots below the target of 5%. The rest lies between slots, and a warning says so.
    assert standard.summary["solver"]["gap_within_slots"] <= 0.05 < quick.summary["solver"]["gap_within_slots"]
    assert any("narrow the part between slots" in warning for warning in standard.summary["warnings"])


@pytest.mark.long
def test_choosing_the_small_units_again_saves_over_a_thousandth_on_some_days_and_costs_on_none(monkeypatch):
    instance, size = instance_of(shipped("ieee118-windy-week")), np.repeat([160.0, 160, 50], 3)
    choose_again, savings = first_schedule._choose_small_units_again, []

    def measured(relaxation, lower, upper, incumbent):
        cost_before = incumbent.cost
        choose_again(relaxation, lower, upper, incumbent)
        savings.append(1 - incumbent.cost / cost_before)

    monkeypatch.setattr(first_schedule, "_choose_small_units_again", measured)
    for hour in range(0, 168, 24):
        conditions = Conditions(instance.forecast(0)[hour : hour + 24], size, size)
        _, *posed = Windows(instance.compiled_windows).pose(conditions)
        rounded_schedule(*posed, dives=2)
    assert min(savings) > -1e-6
    assert max(savings) > 1e-3


def test_the_anchor_by_hand():
    # A fifth of each unit gives 150 MW. Whole machines need a quarter more, which takes the three smallest units.
    (anchor,) = suggested_anchors((FOUR_UNITS,), np.full(8, 0.2))
    assert FOUR_UNITS.capacity_mw[anchor.candidates[anchor.size_rank]].tolist() == [200, 200]
    assert suggested_anchors((FOUR_UNITS,), np.repeat([0.5, 1, 1, 0], 2)) == ()


def test_the_largest_running_unit_is_held_on_and_larger_ones_off():
    lower, upper = bounds_keeping_anchors((FOUR_UNITS,), np.array([1, 1, 1, 0, 0, 1, 0, 0]), np.zeros(8), np.ones(8))
    assert lower.reshape(4, 2).tolist() == [[0, 0], [1, 0], [0, 1], [0, 0]]
    assert upper.reshape(4, 2).tolist() == [[1, 1], [1, 1], [0, 1], [0, 0]]


def test_the_work_of_a_solve_repeats_exactly():
    instance, size = windy_triangle(), np.array([100.0, 100, 30])
    works = []
    for _ in range(2):
        before = work_done()
        _, *posed = Windows(instance.compiled_windows).pose(Conditions(instance.forecast(0)[0:6], size, size))
        rounded_schedule(*posed)
        works.append(work_done() - before)
    assert works[0] == works[1] > 0


def test_learning_does_not_change_the_values_of_the_cuts():
    instance, trials = triangle(wind={"scenarios": 2}), np.array([[80.0, 80, 25], [110, 110, 30]])
    learned, plain = (
        BendersSubproblems(with_solve_settings(instance, learning=on)).price(range(8), trials) for on in (True, False)
    )
    assert learned.value == pytest.approx(plain.value, rel=2e-3)


def test_a_later_job_starts_from_the_lps_of_an_earlier_one(tmp_path):
    instance, works = triangle(), []
    save(estimate_size(instance), tmp_path / "estimate.nc")
    estimate = load(BendersState, tmp_path / "estimate.nc")
    instance, costs = instance.calibrated(estimate.calibration, estimate.levels), []
    for precedents in (NO_PRECEDENTS, estimate.precedents):
        before = work_done()
        lps = BendersSubproblems(instance, earlier_cuts=estimate.cuts, precedents=precedents)
        costs.append(lps.price(range(4), estimate.master.best[None]).value)
        works.append(work_done() - before)
    assert costs[1] == pytest.approx(costs[0], rel=2e-3)
    assert works[1] < 0.5 * works[0]


def test_the_nearest_solved_slot_is_the_precedent():
    instance = triangle(load=np.repeat([0.5, 0.9, 0.7, 0.88], 6), wind={"farms": []})
    slots = [instance.forecast(0)[start : start + 6] for start in range(0, 24, 6)]
    for enabled in (True, False):
        precedents = Precedents(instance.system, enabled)
        for number in range(3):
            precedents.add(number, slots[number], f"start {number}")
        assert precedents.nearest_start(slots[3]) == ("start 1" if enabled else None)
