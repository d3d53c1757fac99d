"""A solver keeps a column's bounds only to within its tolerance. The search for a schedule must end all the same."""

from dataclasses import replace
from itertools import count

import pytest

from steadygrid.solvers.relaxation import Relaxation
from tests.systems import PAIR, Plan, case_text, grid_of, instance_of, study_of

MOST_SOLVES = 2000


def plan():
    """The LP runs a unit at a fraction, and wastes surplus wind by charging and discharging the battery at once."""
    settings = {
        "kind": "operation",
        "horizon": {"hours": 4},
        "frequency": {"enabled": False},
        "prices": {"curtailment_per_mwh": 100},
        "wind": {"farms": [{"name": "w", "bus": 2, "capacity_mw": 200}]},
        "storage": {"cycle_hours": 4, "sites": [{"name": "b", "bus": 2, "power_mw": 20}]},
        "solve": {"gap": 0.001},
    }
    grid = grid_of(case_text(PAIR, {1: 0, 2: 150}, [(1, 2, 0.1, 0)]))
    return Plan(instance_of(study_of(settings), grid, load=1, wind=[1, 1, 0.05, 0.05]))


@pytest.mark.parametrize(("kind", "error"), [("statuses", -2e-8), ("statuses", 2e-8), ("storage", 2e-6)])
def test_fixed_columns_that_come_back_slightly_off_give_the_same_schedule(monkeypatch, kind, error):
    exact, solve, solves = plan(), Relaxation.solve_approximately, count()

    def solve_inexactly(relaxation, lower, upper, *arguments, **options):
        assert next(solves) < MOST_SOLVES, "the search makes no progress"
        if (point := solve(relaxation, lower, upper, *arguments, **options)) is None:
            return None
        x, program = point.x.copy(), relaxation.program
        columns = program.integer if kind == "statuses" else program.exclusive
        x[columns] += error * (lower == upper)[columns]
        return replace(point, x=x)

    monkeypatch.setattr(Relaxation, "solve_approximately", solve_inexactly)
    inexact = plan()
    assert inexact.summary["verified"]
    assert inexact.cost == pytest.approx(exact.cost, rel=1e-5)
