"""The Benders master, the level method and the carry-over values, by hand and against a grid of sizes."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from steadygrid.config.merging import override
from steadygrid.inputs.chosen_sizes import with_chosen_sizes
from steadygrid.model.data.investments import NO_SITE, Investment
from steadygrid.model.data.levels import Levels
from steadygrid.model.frequency.calibration.reference_hours import Calibration
from steadygrid.model.technologies.commitment import carry_over_value
from steadygrid.pipeline.records import load, save
from steadygrid.planning.landscape import explore
from steadygrid.planning.sizing.benders_master import BendersMaster, Cuts
from steadygrid.planning.sizing.benders_state import BendersState, valid_trials
from steadygrid.planning.sizing.benders_subproblems import BendersSubproblems
from steadygrid.planning.sizing.carry_over import END, START, tune_carry_over, tuned_values
from steadygrid.planning.sizing.decision import choose_size, estimate_size
from steadygrid.progress import Progress
from tests.systems import (
    TRIANGLE,
    TRIANGLE_STUDY,
    Plan,
    case_text,
    grid_of,
    instance_of,
    storage_investments,
    study_of,
    triangle,
)

SIZES = storage_investments(1, most_mw=100, hours=2, per_mw=3)


def shortage_cuts(trials):
    """Three slots that each pay 4 for every MW by which the power is short of 10, 40 and 90."""
    short = np.array([[10], [40], [90]]) - trials[:, 0]
    return Cuts(
        trials,
        4.0 * short.clip(0),
        np.stack([-4.0 * (short > 0), np.zeros(short.shape)], axis=2),
        np.zeros((*short.shape, 0)),
        np.zeros((3, 2, 0)),
    )


def test_the_master_by_hand():
    # A MW with its two MWh costs 5, so it pays while two slots are short.
    master = BendersMaster(shortage_cuts(np.array([[0.0, 0], [40, 80], [100, 200]])), SIZES, 1)
    assert (master.lower_bound, *master.best) == pytest.approx((400, 40, 80))
    assert master.total_power_range(0.03) == pytest.approx((38, 46))


def test_the_level_method_converges_from_far_away_with_its_state_stored_between_rounds(tmp_path):
    benders = BendersState.at(np.array([95.0, 190]), SIZES, 3, 1, 0.01, Calibration.none(), Levels.none())
    for _ in range(12):
        save(benders.answered([shortage_cuts(benders.wanted)]), str(tmp_path / "state.nc"))
        benders = load(BendersState, str(tmp_path / "state.nc"))
    assert not len(benders.wanted)
    assert benders.master.best[0] == pytest.approx(40, abs=2)


def test_the_level_method_also_chooses_an_investment_that_is_not_storage():
    """A condenser replaces 10 MW of storage for the price of 4 MW, so it is built and 30 MW of storage remain."""
    condensers = Investment(np.zeros(1), np.ones(1), np.array([20.0]), np.array([NO_SITE]))
    sizes = storage_investments(1, most_mw=100, hours=2, per_mw=3, condensers=condensers, condenser_entry=np.zeros(1))
    benders = BendersState.at(np.array([95.0, 190, 0]), sizes, 3, 1, 0.001, Calibration.none(), Levels.none())
    for _ in range(30):
        cuts = shortage_cuts(benders.wanted @ np.array([[1, 0], [0, 1], [10, 0]]))
        benders = benders.answered([replace(cuts, slope=np.dstack([cuts.slope, 10 * cuts.slope[..., 0]]))])
    assert not len(benders.wanted)
    assert benders.master.best == pytest.approx([30, 60, 1], rel=0.02)


@pytest.mark.slow
def test_no_size_on_a_grid_beats_the_bound():
    instance = triangle(wind={"scenarios": 2}, storage={"cycle_state_of_charge": 0.5})
    decision, sizes = choose_size(instance, estimate_size(instance)), instance.system.sizes
    bound = decision.size @ sizes.cost + decision.bound.sum() / 2
    grid = np.linspace(1, 250, 40)[:, None] * np.ones(2)
    subproblems = BendersSubproblems(instance.calibrated(decision.calibration), earlier_cuts=decision.cuts)
    costs = grid @ sizes.cost + subproblems.price(range(8), grid).value.sum(axis=0) / 2
    assert bound <= costs.min() <= bound + 0.02 * (decision.size @ sizes.cost)
    step_mw = grid[1, 0] - grid[0, 0]
    assert decision.least_total_mw - step_mw <= grid[costs.argmin(), 0] <= decision.most_total_mw + step_mw
    assert decision.size[0] >= decision.least_total_mw


def test_a_study_that_builds_nothing_converges_at_once():
    instance = triangle(frequency={"enabled": False}, storage={"power_cost_per_kw": 1e6}, horizon={"hours": 6})
    benders = estimate_size(instance)
    decision = choose_size(instance, benders)
    assert len(benders.cuts.trials) == 1
    assert decision.converged
    assert not decision.size.any()


@pytest.mark.slow
def test_what_was_built_stays_although_less_would_do(tmp_path):
    free = Plan(triangle(horizon={"hours": 6}))
    (tmp_path / "sizing.csv").write_text(
        f"site,bus,power_mw,energy_mwh\nb,3,{free.total_mw + 30},{free.total_mw + 30}\nold,1,5,5\n"
    )
    study = study_of(
        override(TRIANGLE_STUDY, {"horizon": {"hours": 6}, "storage": {"built_from": str(tmp_path / "sizing.csv")}})
    )
    grid = grid_of(TRIANGLE)
    later = Plan(instance_of(with_chosen_sizes(study, tmp_path / "sizing.csv", grid.buses.index), grid), study)
    assert later.summary["storage"]["b"]["power_mw"] >= free.total_mw + 30 - 1e-6
    assert later.summary["storage"]["old"] == {"power_mw": 5, "energy_mwh": 5}


@pytest.mark.parametrize(("rating_mw", "matters"), [(0, False), (70, True)])
def test_siting_matters_only_behind_a_congested_line(rating_mw, matters):
    """The line cannot carry the second hour's load, so only storage beside the load saves shedding."""
    text = case_text([(1, 100, 10, 0, 20), (1, 100, 10, 0, 400)], {1: 0, 2: 100}, [(1, 2, 0.1, rating_mw)])
    settings = {
        "horizon": {"hours": 2, "slot_hours": 2},
        "storage": {
            "cycle_hours": 2,
            "sites": [{"name": f"b{bus}", "bus": bus, "max_power_mw": 200} for bus in (1, 2)],
        },
        "frequency": {"enabled": False},
        "reserve": {"spinning_share": 0},
    }
    instance = instance_of(study_of(settings), grid_of(text), load=np.array([0.2, 1.2]))
    landscape = explore(instance, choose_size(instance, estimate_size(instance)))
    assert landscape["siting"]["matters"] == matters
    totals, bounds = np.transpose(landscape["bound"])
    for total, cost in landscape["priced"] + landscape["estimated"]:
        assert not totals[0] <= total <= totals[-1] or cost >= np.interp(total, totals, bounds) - landscape["allowance"]


@pytest.mark.parametrize("storage", [{}, {"sites": [], "candidates": {"max_power_mw": 30}}])
def test_buses_are_valued_on_a_windy_grid_without_frequency_limits(storage):
    """Storage does not pay here, so at no bus may one more MW save as much as it costs."""
    instance = triangle(frequency={"enabled": False}, storage=storage, horizon={"hours": 6})
    decision = choose_size(instance, estimate_size(instance))
    values = explore(instance, decision)["bus_values"]
    assert instance.system.sizes.power.of(decision.size).sum() == pytest.approx(0, abs=1e-3)
    assert len(values["by_bus"]) == 3
    assert 0 < max(values["by_bus"].values()) < values["cost"]


def usual_values(units):
    """The carry-over values of two slots before any tuning."""
    return np.tile(carry_over_value(units), (2, 2, 1))


def test_tuned_carry_over_wins_back_a_start_that_two_slots_hide():
    """A unit must run in the second slot. Starting it costs 100, and running it through the first slot costs 60."""
    units = xr.Dataset({"start_up_cost": ("unit", [100.0]), "shut_down_cost": ("unit", [0.0])})

    def price(slot, values):
        paid, earned = values[:, 0] * [slot, 1 - slot]
        options = [(0, 0, 0), (60 - earned, 1, 1)] if slot == 0 else [(paid, 1, 1), (100, 0, 1)]
        cost, *status = min(options)
        return cost, np.reshape(status, (2, 1))

    def bound(values):
        return sum(price(slot, values[slot])[0] for slot in (0, 1))

    usual = usual_values(units)
    better = tuned_values(usual, units, price, 6)
    assert (bound(usual), bound(better)) == pytest.approx((15, 60))
    assert better[0, END] == better[1, START]


@pytest.mark.parametrize(("gain", "rounds"), [(0.1, 3), (1, 12)])
def test_tuning_goes_on_only_while_it_pays(gain, rounds):
    """Two slots that cost 1,000 together always disagree on a status, and each round raises their cost by `gain`."""
    units = xr.Dataset({"start_up_cost": ("unit", [1e6]), "shut_down_cost": ("unit", [0.0])})
    priced = []

    def price(slot, values):
        priced.append(slot)
        return 500 + slot * gain * priced.count(slot), np.full((2, 1), slot * 0.03)

    tuned_values(usual_values(units), units, price, 12)
    assert priced.count(1) == 1 + rounds


def test_tuned_slots_come_nearer_to_the_lp_of_the_whole_horizon_and_stay_below_it():
    changes = {"load": np.repeat([0.9, 0.3, 0.9, 0.3], 6), "frequency": {"enabled": False}}
    instance = triangle(**changes)
    size, subproblems = valid_trials(instance.system.sizes.lower, instance.system.sizes), BendersSubproblems(instance)
    before = subproblems.price(range(4), size).value.sum()
    tune_carry_over(subproblems, range(4), size[0], 6, Progress("slot", 4))
    after = subproblems.price(range(4), size).value.sum()
    whole = BendersSubproblems(triangle(**changes, horizon={"slot_hours": 24})).price([0], size).value.item()
    assert before + (whole - before) / 2 < after <= whole + 1e-6
