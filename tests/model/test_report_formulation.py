from itertools import product

import highspy
import numpy as np
import pytest

from tests.systems import Day, case_text, grid_of, instance_of, study_of, triangle

CAPACITY, LEAST, PRICE = np.array([300, 260, 220, 180, 140]), 20, [15, 20, 30, 45, 60]
INERTIA_S, RAMP = np.array([5, 3, 6, 4, 2]), np.array([0.01, 0.02, 0.008, 0.015, 0.03])


def brute_force(load_mw, battery_mw, steady_hz, shrink):
    """Given the statuses, the report's nonlinear rows are linear in the dispatch. `shrink` scales the nadir's limit."""
    best = np.inf
    for on in map(np.array, product((0, 1), repeat=5)):
        lp = highspy.Highs()
        lp.silent()
        lp.setOptionValue("threads", 1)
        p = [lp.addVariable(u * LEAST, u * float(most)) for u, most in zip(on, CAPACITY, strict=True)]
        shed = lp.addVariable()
        lp.addConstr(sum(p) + shed == load_mw)
        for trip in np.flatnonzero(on):
            rest = on * (np.arange(5) != trip)
            inertia, ramps = rest @ (CAPACITY * INERTIA_S) / 60, rest * CAPACITY * RAMP
            most = min(inertia, shrink * np.sqrt(2 * inertia * 0.664 * ramps.sum()), steady_hz * rest @ CAPACITY / 3)
            lost = lp.addVariable(0, most)
            lp.addConstr(lost >= p[trip] - battery_mw)
            for i in np.flatnonzero(rest):
                lp.addConstr(p[i] + ramps[i] / ramps.sum() * lost <= float(CAPACITY[i]))
        lp.minimize(sum(price * mw for price, mw in zip(PRICE, p, strict=True)) + 5000 * shed)
        if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            best = min(best, lp.getObjectiveValue() + 2 * on @ CAPACITY)
    return best


@pytest.mark.parametrize(("load_mw", "battery_mw", "steady_hz"), [(330, 80, 0.2), (700, 230, 0.2), (450, 120, 0.08)])
def test_the_report_formulation_equals_brute_force_up_to_the_chords(load_mw, battery_mw, steady_hz):
    units = [(1, most, LEAST, 0, price) for most, price in zip(CAPACITY, PRICE, strict=True)]
    network = grid_of(case_text(units, {1: load_mw}, []))
    network.generators["inertia_s"], network.generators["governor_ramp_pu_per_s"] = INERTIA_S, RAMP
    settings = {
        "kind": "operation",
        "horizon": {"hours": 1},
        "storage": {"cycle_hours": 1, "duration_hours": 4, "sites": [{"name": "b", "bus": 1, "power_mw": battery_mw}]},
        "frequency": {"formulation": "report", "max_steady_deviation_hz": steady_hz, "chord_ratio": 1.1},
        "reserve": {"spinning_share": 0},
        "solve": {"gap": 0},
    }
    cost = Day(instance_of(study_of(settings), network, load=1)).cost
    exact, inner = (brute_force(load_mw, battery_mw, steady_hz, shrink) for shrink in (1, 2 * np.sqrt(1.1) / 2.1))
    assert exact - 1e-4 <= cost <= inner + 1e-4
    assert exact > 1.001 * brute_force(load_mw, 1000, steady_hz, 1)


@pytest.mark.parametrize("formulation", ["headroom", "report"])
def test_wind_inertia_and_wind_reserve_lower_the_cost(formulation):
    def run(**frequency):
        changes = {
            "storage": {"sites": [{"name": "b", "bus": 3, "power_mw": 5}]},
            "frequency": {
                "formulation": formulation,
                "max_rocof_hz_per_s": 0.25,
                "max_steady_deviation_hz": 0.1,
                **frequency,
            },
            "wind": {"farms": [{"name": "w", "bus": 3, "capacity_mw": 600, "mean_m_per_s": 15, "std_m_per_s": 1}]},
        }
        return Day(triangle(kind="operation", horizon={"hours": 6}, solve={"gap": 1e-5}, **changes))

    plain, inertia, both = run(), run(wind_inertia_s=6), run(wind_inertia_s=6, wind_reserve=True)
    assert both.cost <= inertia.cost * (1 + 1e-5) <= plain.cost * (1 + 2e-5)
    assert both.cost < 0.99 * plain.cost
    if formulation == "headroom":
        assert both.summary["verified"]
