import re
from functools import partial

import numpy as np
import pypsa
import pytest

from steadygrid import SteadygridError, add_frequency_constraints
from steadygrid.config.schema import Frequency
from steadygrid.verify.swing import Machines, simulate
from tests.benchmarks import stock_pypsa
from tests.systems import ROOT, Plan, triangle

pytestmark = pytest.mark.filterwarnings("ignore::linopy.config.LinopySemanticsWarning", "ignore::FutureWarning")
QUIET = {"output_flag": False, "threads": 1}


def small_network():
    network = pypsa.Network()
    network.set_snapshots(range(3))
    network.add("Bus", "town")
    network.add("Load", "demand", bus="town", p_set=[150, 260, 200])
    network.add("Generator", "farm", bus="town", carrier="onwind", p_nom=100, p_max_pu=[0.9, 0.2, 0.5])
    for number in range(6):
        network.add(
            "Generator",
            f"unit {number}",
            bus="town",
            p_nom=200 - 20 * number,
            p_min_pu=0.1,
            marginal_cost=20 + 5 * number,
            committable=number > 0,
            inertia_s=4.0,
        )
    return network


def worst_swing(network, battery_mw):
    units = network.generators.drop("farm")
    output = network.generators_t.p[units.index].to_numpy()
    machines = Machines(units.p_nom.to_numpy(), *np.outer([4, 0.01, 0.05], np.ones(6)), output > 1e-6, output)
    swings = simulate(machines, 0.1 * network.generators_t.p.farm.to_numpy() - battery_mw, Frequency())
    return swings.rocof_hz_per_s.max(), swings.drop_hz.max(), swings.steady_hz.max()


@pytest.mark.parametrize("cyclic", [False, True])
def test_pypsa_builds_the_battery_that_makes_its_network_secure(cyclic, caplog):
    network = small_network()
    network.add(
        "StorageUnit",
        "battery",
        bus="town",
        p_nom_extendable=True,
        capital_cost=30,
        marginal_cost=1000,
        cyclic_state_of_charge=cyclic,
        state_of_charge_initial=0 if cyclic else 20,
    )
    network.optimize(solver_options=QUIET)
    assert worst_swing(network, 0)[1] > 0.7
    assert network.optimize(extra_functionality=add_frequency_constraints, solver_options=QUIET)[1] == "optimal"
    size = network.storage_units.p_nom_opt.item()
    assert size > 1
    assert (
        np.array(worst_swing(network, size - network.storage_units_t.p.battery.to_numpy())) <= [0.5001, 0.7001, 0.2001]
    ).all()
    assert network.storage_units_t.state_of_charge.min().item() >= 0.25 * (size - 1e-6)
    assert "droop is assumed" in caplog.text


def test_stock_pypsa_and_our_model_reach_the_same_optimum():
    site = {"name": "b", "bus": 3, "power_mw": 90}
    plan = Plan(triangle(horizon={"hours": 6}, storage={"sites": [site]}, solve={"gap": 0}))
    network = stock_pypsa.prepare(plan.networks[0])
    constant = stock_pypsa.build(network, plan.study, "all")
    cost, _ = stock_pypsa.solve(network, 0, 60)
    assert plan.summary["load_shed_mwh"] == 0
    assert cost + constant == pytest.approx(plan.summary["cost"]["operation"], rel=1e-6)


def test_a_misspelt_limit_is_explained():
    with pytest.raises(SteadygridError, match="did you mean 'max_drop_hz'"):
        small_network().optimize(extra_functionality=partial(add_frequency_constraints, max_drop=1))


def test_the_documented_example_runs():
    scope = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "pypsa.md").read_text(), re.DOTALL)[1], scope)
    assert scope["network"].storage_units.p_nom_opt.item() > 0
