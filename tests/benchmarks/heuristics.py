"""Switches off the heuristics of the solvers and of the sizing one at a time, and shows what each gains.

`python -m tests.benchmarks.heuristics STUDY [SWITCH ...]` solves a study as it is, and then once without each
heuristic. It prints the count of work in nominal seconds, which unlike a timing is the same on every run.
"""

import argparse
import logging
import os
import warnings
from math import inf
from pathlib import Path
from unittest.mock import patch

from steadygrid.solvers.work import SECOND, work_done
from tests.benchmarks.islands import island_study
from tests.planning.few_machines import plan, random_study
from tests.systems import Plan, instance_of, pglib, shipped


def nothing(*arguments):
    return None


# By name, the attribute of the library to replace, and the value that switches the heuristic off.
SWITCHES = {
    "detours": ("solvers.tuning.FIRST_DIVES", 1),
    "rounding-band": ("solvers.tuning.ROUNDING_BAND", 0),
    "early-detour": ("solvers.tuning.STEEP_RISE", inf),
    "long-dive": ("solvers.tuning.LONG_DIVE_STEPS", inf),
    "anchors": ("solvers.heuristics.first_schedule.best_anchors", nothing),
    "anchor-moves": ("solvers.tuning.ANCHOR_MOVES", ()),
    "small-units": ("solvers.tuning.SMALL_UNIT_QUANTILES", ()),
    "barred-machines": ("solvers.tuning.BARRED_SHARES", ()),
    "last-resorts": ("solvers.heuristics.first_schedule._try_last_resorts", nothing),
    "local-search": ("solvers.tuning.MOST_VARIATIONS", 0),
    "substitutes": ("solvers.tuning.MOST_SUBSTITUTES", 0),
    "longer-runs": ("solvers.tuning.MOST_ADDED_STEPS", 0),
    "savlr": ("solvers.methods._WindowSolve._improve_by_savlr", nothing),
    "savlr-keeps-anchors": ("solvers.methods.bounds_keeping_anchors", lambda units, x, lower, upper: (lower, upper)),
    "savlr-search": ("solvers.savlr.search_near", nothing),
    "searches-of-parts": ("solvers.methods.search_neighbourhoods", nothing),
    "further-allowances": ("solvers.tuning.FURTHER_ALLOWANCES", 0),
    "rounded-up": ("planning.sizing.final_size.rounded_up_schedule", nothing),
    "machine-counts": ("solvers.exact.branch_and_cut.has_idle_steps", nothing),
    "repeated-search": ("solvers.tuning.MOST_REPEATS", 0),
    "search-against-slack": ("solvers.tuning.STEPS_AROUND_SLACK", ()),
    "weak-lp-budget": ("solvers.tuning.WEAK_LP_WORK_FACTOR", 1),
    "investment-ranges": ("planning.scheduling.investment_ranges.InvestmentRanges.raise_bound", nothing),
    "cuts": ("solvers.tuning.CUT_ROUNDS", 0),
    "waiting-rows": ("solvers.tuning.WAITING_ROWS", 0),
    "carry-over": ("planning.sizing.decision.tune_carry_over", nothing),
    "tiny-sites": ("planning.sizing.benders_state._TINY_SITE_SHARE", 0),
    "recalibration": ("planning.sizing.decision._MOST_CALIBRATIONS", 1),
    "enough-for-schedules": ("planning.sizing.final_size.enough_for_schedules", lambda lps, slots, size: size),
    "other-splits": ("planning.sizing.size_proposals.SizeProposals.other_splits", lambda self, size: []),
    "finer-totals": ("planning.sizing.size_proposals.SizeProposals.finer_totals", lambda self, tried, costs: []),
    "totals-within-scatter": ("planning.sizing.size_proposals._WIDE_RATIO", inf),
    "size-for-commitments": ("planning.sizing.size_search._WORTHWHILE_SAVING", inf),
    "neighbouring-slots": ("planning.scheduling.gap_closing.GapCloser.solve_with_neighbours", nothing),
    "pace": ("planning.scheduling.gap_closing._WORTHWHILE_GAP", 0),
}


def solve(name):
    """Solve a shipped study, a pglib-uc file, `island-SEED-HOURS`, `random-SEED` or `windy-DAY-HOURS`."""
    kind, *numbers = name.split("-")
    if name.endswith(".json"):
        return Plan(pglib(Path(name), gap=0.005))
    if kind == "island":
        return island_study(*map(int, numbers))
    if kind == "random":
        return plan(*random_study(*map(int, numbers)))
    if kind == "windy":
        day, hours = map(int, numbers)
        return Plan(instance_of(shipped("ieee118-windy-week", horizon={"start_day": day, "hours": hours})))
    return Plan(instance_of(shipped(name)))


def measure(name, label):
    before, cpu_before = work_done(), os.times().user
    result = solve(name)
    print(
        f"{Path(name).stem} {label}: cost {result.cost:,.0f}, bound {result.bound:,.0f}, "
        f"gap {result.summary['gap']:.3%}, work {(work_done() - before) / SECOND:.2f}, "
        f"CPU {os.times().user - cpu_before:.0f} s, {result.total_mw:.1f} MW, verified {result.summary['verified']}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", help=solve.__doc__)
    parser.add_argument("switches", nargs="*", default=["none", *SWITCHES], help=f"none, {', '.join(SWITCHES)}")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    for switch in arguments.switches:
        if switch == "none":
            measure(arguments.study, "as it is")
            continue
        attribute, value = SWITCHES[switch]
        with patch(f"steadygrid.{attribute}", value):
            measure(arguments.study, f"without {switch}")


if __name__ == "__main__":
    main()
