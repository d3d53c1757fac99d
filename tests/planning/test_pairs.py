"""Two slots are rounded together where the first one has chosen a unit that the second must exchange."""

import pytest

from steadygrid.planning.scheduling.blocks import solve_block
from steadygrid.planning.scheduling.gap_closing import GapCloser
from steadygrid.planning.scheduling.rolling_horizon import RollingHorizon
from steadygrid.planning.sizing.decision import choose_size, estimate_size
from steadygrid.solvers.work import UNLIMITED
from tests.systems import case_text, grid_of, instance_of, study_of

# The first unit is the cheaper one. The second can carry 200 MW, but leaves no room for the first at its minimum.
UNITS = [(1, 160, 100, 0, 20), (1, 220, 140, 0, 21)]


def test_the_unit_that_the_second_slot_needs_runs_from_the_start():
    settings = {
        "horizon": {"hours": 8, "slot_hours": 4, "lookahead_hours": 0},
        "frequency": {"enabled": False},
        "reserve": {"spinning_share": 0},
        "storage": {"cycle_hours": 4},
        "solve": {"effort": "quick"},
    }
    grid = grid_of(case_text(UNITS, {1: 0, 2: 200}, [(1, 2, 0.1, 0)]))
    grid.generators[["stand_by_cost", "start_up_cost", "shut_down_cost"]] = 0.0, 5000.0, 0.0
    grid.generators[["ramp_limit_start_up", "ramp_limit_shut_down"]] = 1.0
    instance = instance_of(study_of(settings), grid, load=[0.75] * 4 + [1] * 4)
    decision = choose_size(instance, estimate_size(instance))
    rolling = RollingHorizon(instance, decision, 0, solve_block(instance, decision, 0, range(2)))
    assert rolling.accounts.total() == pytest.approx(4 * 150 * 20 + 5000 + 4 * 200 * 21)

    GapCloser(rolling, UNLIMITED).round_in_pairs(0, [1])
    assert rolling.accounts.total() == pytest.approx(4 * 150 * 21 + 4 * 200 * 21)
