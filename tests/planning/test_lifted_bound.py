"""The bound that counts whole machines, against each slot's full MILP."""

import numpy as np
import pytest
from scipy import optimize, sparse

from steadygrid.model.core.program import Rows
from steadygrid.planning.scheduling.investment_ranges import InvestmentRanges
from steadygrid.planning.sizing.benders_state import valid_trials
from steadygrid.planning.sizing.coarse_pass import coarse_pass
from steadygrid.planning.sizing.slot_lps import SlotLps
from steadygrid.solvers import tuning
from steadygrid.solvers.exact.step_decomposition import StepDecomposition
from tests.inputs.formats.pypsa_towns import imported
from tests.planning.few_machines import random_study
from tests.systems import WINDY, Plan, instance_of, study_of, triangle


def exact_cost(posed, *further_rows):
    """The optimum of a window with every lazy row written out, by SciPy's MILP solver."""
    _, relaxation, lower, upper = posed
    program = relaxation.program
    lazy = [source.rows(np.arange(len(source))) for source in (program.local_rows, *program.coupling_rows)]
    rows = Rows.stack([program.rows, *lazy, *further_rows])
    result = optimize.milp(
        relaxation.cost,
        integrality=program.integer,
        bounds=optimize.Bounds(lower, upper),
        constraints=optimize.LinearConstraint(rows.matrix, rows.lower, rows.upper),
        options={"mip_rel_gap": 1e-6},
    )
    return result.fun


def bounds_by_step(instance, power_mw):
    """The first slot's LP, its bounds from single time steps and its optimum, within 20% of an investment."""
    lps, sizes = SlotLps(instance.calibrated(instance.calibration, coarse_pass(instance))), instance.system.sizes
    size = valid_trials(np.full(len(sizes.cost), power_mw), sizes)[0]
    (compiled, _, lower, _), root = lps.solve(0, size)
    slope, row = root.reduced_costs[compiled.size_columns], np.zeros((1, len(lower)))
    row[0, compiled.size_columns] = sizes.cost / (sizes.cost @ size)
    within = Rows(sparse.csr_array(row), np.array([0.8]), np.array([1.2]), np.array([False]), np.array([-1]))
    posed = lps.pose(0, sizes.lower, sizes.upper, -slope)
    bounds = [bound for bound, _ in StepDecomposition(posed, root, within).bounds()]
    return root.cost - slope @ size, bounds, exact_cost(posed, within)


@pytest.mark.parametrize("whole_units", [20, 3])
def test_single_time_steps_close_much_of_a_windy_slots_gap_and_never_overshoot(whole_units, monkeypatch):
    monkeypatch.setattr(tuning, "WHOLE_UNITS", whole_units)
    relaxed, bounds, exact = bounds_by_step(triangle(**WINDY), 100)
    assert relaxed + 0.3 * (exact - relaxed) < bounds[-1] <= exact + 1e-5 * abs(exact)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 24))])
def test_single_time_steps_give_a_valid_bound_with_start_ups_minimum_times_and_hydro(seed):
    network, settings = random_study(seed)
    relaxed, bounds, exact = bounds_by_step(instance_of(study_of(settings), imported(network)), 40)
    assert relaxed - 0.01 * abs(exact) < bounds[-1] <= exact + 1e-5 * abs(exact)


@pytest.mark.slow
def test_ranges_of_the_investment_raise_the_bound_and_no_size_is_cheaper(monkeypatch):
    instance = triangle(horizon=WINDY["horizon"], wind=WINDY["wind"] | {"scenarios": 2})
    raise_bound, raised = InvestmentRanges.raise_bound, []

    def measured(ranges, gap):
        slots = ranges._rolling.schedule.slots
        before = slots.bound.sum()
        raise_bound(ranges, gap)
        raised.append(slots.bound.sum() - before)

    monkeypatch.setattr(InvestmentRanges, "raise_bound", measured)
    plan, sizes = Plan(instance), instance.system.sizes
    decision, costs = plan.decision, []
    lps = SlotLps(instance.calibrated(decision.calibration, decision.levels), earlier_cuts=decision.cuts)
    for size in valid_trials(np.outer([0.8, 1, 1.2], decision.size), sizes):
        costs.append(size @ sizes.cost + sum(exact_cost(lps.pose(slot, size, size)) for slot in range(lps.count)) / 2)
    assert sum(raised) / 2 > 0.02 * plan.cost
    assert plan.bound <= min(costs) * (1 + 1e-5)
