"""A cheap unit behind two lines, of which one alone cannot carry its minimum output."""

import numpy as np
import pytest

from steadygrid.model.data.conditions import Conditions
from steadygrid.solvers.windows import Windows
from tests.systems import Plan, case_text, grid_of, instance_of, study_of

# After an outage 60 MW can leave bus 2, so its unit runs only if the load there takes 20 MW of its minimum of 80.
POCKET = case_text([(1, 400, 0, 0, 50), (2, 100, 80, 0, 10)], {1: 200, 2: 25}, [(1, 2, 0.1, 48)] * 2)


def pocket(scales, storage=None, slot_hours=1):
    """A planning study of the pocket, in which all loads follow `scales`."""
    settings = {
        "horizon": {"hours": len(scales), "slot_hours": slot_hours, "lookahead_hours": 0},
        "frequency": {"enabled": False},
        "reserve": {"spinning_share": 0},
        "security": {"line_outages": "all"},
        "storage": {"cycle_hours": slot_hours, **(storage or {})},
        "solve": {"effort": "quick"},
    }
    return instance_of(study_of(settings), grid_of(POCKET), load=scales)


def test_the_lp_runs_the_unit_wholly_or_not_at_all_as_each_slots_load_allows():
    instance = pocket([0.6, 1, 0.6])
    windows, outputs = Windows(instance.compiled_windows), []
    for hour in range(3):
        conditions = Conditions(instance.forecast(0)[hour : hour + 1], np.zeros(0), np.zeros(0))
        compiled, relaxation, lower, upper = windows.pose(conditions)
        x = relaxation.solve(lower, upper).x
        outputs.append(80 * x[compiled.columns["status"][1, 1]] + x[compiled.columns["above_min"][1, 1]])
    # With 25 MW of load at its bus the unit gives 85 MW. With 15 MW, the line's limit alone would let it give 75.
    assert outputs == pytest.approx([0, 85, 0], abs=1e-6)


def test_a_battery_that_cannot_take_up_the_minimum_output_all_day_does_not_lead_to_an_overload():
    sites = [{"name": "beside", "bus": 2, "power_mw": 100}]
    assert Plan(pocket([0.6] * 4, {"sites": sites}, slot_hours=4)).summary["verified"]
