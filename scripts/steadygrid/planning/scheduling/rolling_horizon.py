"""The rolling horizon (SAVLRseq in the source report), which solves a scenario's slots one at a time at given sizes.

A slot begins in the state in which the one before it ended. In the first pass, its window includes a look-ahead into
the next slot, whose statuses may be fractional and whose dispatch is thrown away. When a slot is solved again, its
window ends with the first time step of the next slot's schedule instead, so that both neighbours stay feasible.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from steadygrid.config.slots import lookahead_steps, slots
from steadygrid.model.compiled_window import CompiledWindow
from steadygrid.model.core.program import TOLERANCE
from steadygrid.model.data.conditions import Conditions
from steadygrid.model.instance import Instance
from steadygrid.planning.learning import Precedents
from steadygrid.planning.scheduling.accounts import GapAccounts
from steadygrid.planning.scheduling.partial_schedule import PartialSchedule
from steadygrid.planning.sizing.decision import Decision
from steadygrid.solution.hourly import read_series
from steadygrid.solvers.heuristics.first_schedule import rounded_schedule
from steadygrid.solvers.incumbent import Event, Incumbent
from steadygrid.solvers.methods import MethodStep, WindowOptions, no_schedule, solve_window
from steadygrid.solvers.windows import Windows
from steadygrid.solvers.work import UNLIMITED, Budget, work_done

# The dives with which to test whether a slot on its own needs neither slack nor shedding.
_DIVES = 3
_ROUNDING_ONLY = WindowOptions(last=MethodStep.ROUNDING, budget=UNLIMITED)


class RollingHorizon:
    """Solves slots of one scenario, and writes each result into a partial `schedule`.

    Slots are numbered within the scenario. An argument `window` lists consecutive slots that are solved as one.
    """

    def __init__(self, instance: Instance, decision: Decision, scenario: int, schedule: PartialSchedule) -> None:
        self.system, self.study = instance.system, instance.study
        self.decision, self.scenario, self.schedule = decision, scenario, schedule
        self.forecast = instance.calibrated(decision.calibration, decision.levels).forecast(scenario)
        self.slot_steps = slots(self.study.horizon)
        self.windows = Windows(instance.compiled_windows)
        self.accounts = GapAccounts(self.system, self.forecast, schedule, decision.carry_over(scenario))
        self.is_single_window = decision.bound.size == 1
        """Whether the whole study is one slot of one scenario."""
        sizes, has_candidates = self.system.sizes, not self.system.unmodelled_candidates.empty
        self.cuts_prove_bound = not (has_candidates or sizes.discrete or sizes.open_machines.any())
        """Whether the bound rests on one cut for each slot. With candidates, modules or condensers it is a MILP's."""
        self.max_nodes = None if self.is_single_window else self.study.solve.max_nodes
        self._precedents = Precedents(self.system, self.study.solve.learning, decision.precedents)
        self._events: list[tuple] = []

    def advance(self, slot: int) -> None:
        """Solve a slot by rounding, from the end of the slot before it and with a look-ahead."""
        # A window's own gap leaves out what is lost between slots, so a slot with neighbours aims lower.
        gap = self.study.solve.gap / (2 if len(self.slot_steps) > 1 else 1)
        work_before = work_done()
        if not self._solve([slot], gap, _ROUNDING_ONLY, pinned=False):
            raise no_schedule(self.study, self.scenario, range(slot, slot + 1))
        self.schedule.slots.loc[slot, "first_work"] += work_done() - work_before

    def fit_between_neighbours(self, slot: int) -> bool:
        """Round a slot again so that it fits both neighbours as they are. Returns False if no schedule links them."""
        return self._solve([slot], self.study.solve.gap / 2, _ROUNDING_ONLY, pinned=True)

    def revisit(
        self, window: list[int], last: MethodStep, gap: float, budget: Budget, against_slack: bool = False
    ) -> None:
        """Solve a window again between its neighbours, with the methods up to `last`, and keep the better schedule."""
        schedule, steps = self.schedule, self._steps_of(window)
        old_cost, old_records = self.accounts.costs().sum(), schedule.slots.loc[window].copy()
        old_series = schedule.hourly.sel(hour=list(steps)).copy(deep=True)
        tried = MethodStep(old_records.step.item()) if len(window) == 1 else None
        self._solve(
            window, gap, WindowOptions(last, tried=tried, budget=budget, against_slack=against_slack), pinned=True
        )
        # Even the same commitment may cost more now, or be insecure, since its security margins are found anew.
        new_cost = self.accounts.costs().sum()
        if (schedule.slots.slack[window].any(), new_cost) > (old_records.slack.any(), old_cost):
            schedule.write(steps, old_series)
            for column in ("source", "slack"):
                schedule.slots.loc[window, column] = old_records[column]
            # The bound that the new solve has proven holds for the old schedule too.
            proven_gap = schedule.slots.window_gap[window] - (new_cost - old_cost) / len(window)
            schedule.slots.loc[window, "window_gap"] = proven_gap.clip(0, old_records.window_gap)

    def falls_short(self, slot: int) -> bool:
        """Whether the slot's schedule uses slack or sheds load."""
        shed_mw = self.schedule.hourly.shed_mw.sel(hour=list(self.slot_steps[slot]))
        return bool(self.schedule.slots.slack[slot] or shed_mw.sum() > TOLERANCE)

    def is_sound_alone(self, slot: int) -> bool:
        """Whether rounding finds a schedule without slack or shedding, if the slot may begin and end in any state."""
        conditions = Conditions.within(self.forecast, self.slot_steps[slot], self.schedule.size, self.schedule.size)
        compiled, relaxation, lower, upper = self.windows.pose(conditions)
        shortfalls = np.r_[compiled.program.slack_columns, np.ravel(compiled.columns.get("shed", []))].astype(int)
        root = relaxation.solve(lower, upper)
        point = (
            rounded_schedule(relaxation, lower, upper, _DIVES)
            if root and root.x[shortfalls].sum() <= TOLERANCE
            else None
        )
        return point is not None and point.x[shortfalls].sum() <= TOLERANCE

    def commitment_vector(self, compiled: CompiledWindow, steps: range) -> np.ndarray:
        """The schedule's statuses in these time steps, as a vector over a window's columns that is zero elsewhere."""
        x = np.zeros(len(compiled.program.cost))
        x[compiled.columns["status"][:, 1 : len(steps) + 1]] = self.schedule.hourly.status.sel(hour=list(steps))
        return x

    def adopt(self, window: list[int], compiled: CompiledWindow, incumbent: Incumbent) -> None:
        """Write the incumbent's solution of a window into the schedule."""
        assert incumbent.point
        steps, x, records = self._steps_of(window), incumbent.point.x, self.schedule.slots
        forecast = self.forecast[range(steps.start, steps.start + len(compiled.window.steps))]
        self.schedule.write(steps, read_series(compiled, forecast, x, len(steps), incumbent))
        # An insecure schedule is revisited like one with slack.
        with_slack = steps if incumbent.point.insecure else steps.start + compiled.program.steps_with_slack(x)
        records.loc[window, "slack"] = [bool(np.isin(with_slack, self.slot_steps[slot]).any()) for slot in window]
        if incumbent.source != "start":
            records.loc[window, "source"] = incumbent.source

    def record(self, slot: int, incumbent: Incumbent, purpose: str) -> None:
        """Add a solve's events and statistics to the slot's record. `purpose` labels the events in the trace."""
        self._events += [(slot, purpose, *event) for event in incumbent.trace]
        self.schedule.slots.loc[slot, "savlr_iterations"] += incumbent.iterations
        self.schedule.slots.loc[slot, "seconds"] += incumbent.seconds
        self.schedule.slots.loc[slot, "timed_out"] |= incumbent.deadline.passed

    def finish(self) -> PartialSchedule:
        """The schedule, completed with the slots' costs and with the trace of this job's solves."""
        self.schedule.slots["cost"] = self.accounts.costs()
        if self._events:
            events = pd.DataFrame(self._events, columns=["slot", "purpose", *Event._fields])
            self.schedule.trace = pd.concat([self.schedule.trace, events], ignore_index=True)
        return self.schedule

    def _steps_of(self, window: list[int]) -> range:
        return range(self.slot_steps[window[0]].start, self.slot_steps[window[-1]].stop)

    def _conditions(self, window: list[int], pinned: bool) -> tuple[Conditions, int]:
        """The window's data and boundary states, and the number of time steps that it has beyond its last slot."""
        schedule, steps = self.schedule, self._steps_of(window)
        after = schedule.boundary_state(steps.stop, 1) if pinned else None
        lookahead = 1 if after else lookahead_steps(self.study.horizon, steps)
        free = Conditions.within(
            self.forecast, range(steps.start, steps.stop + lookahead), schedule.size, schedule.size
        )
        target_steps = [len(steps) + lookahead - 1]
        # The next block begins with its stores at their target levels, so the last slot of this one aims at them too.
        if window[-1] == schedule.slots.index[-1]:
            target_steps.append(len(steps) - 1)
        targets = tuple(target_steps) if self.forecast.levels.value.size else ()
        before = schedule.boundary_state(steps.start - 1, -1)
        return replace(free, before=before, after=after, target_steps=targets), lookahead

    def _solve(self, window: list[int], gap: float, options: WindowOptions, pinned: bool) -> bool:
        """Solve a window to the relative `gap` and adopt the result, or return False if there is none.

        A `pinned` window starts from its present commitment, and must lead into the next slot's schedule.
        """
        conditions, lookahead = self._conditions(window, pinned)
        warm_start = self._precedents.nearest_start(conditions.forecast, lookahead)
        compiled, relaxation, lower, upper = self.windows.pose(conditions, lookahead, start=warm_start)
        settings = self.study.solve.model_copy(update={"gap": gap})
        start = self.commitment_vector(compiled, self._steps_of(window)) if pinned else None
        options = replace(options, start=start, max_nodes=self.max_nodes)
        incumbent = solve_window(relaxation, lower, upper, settings, options)
        if incumbent.root_start:
            self._precedents.add(window[0], conditions.forecast, incumbent.root_start, lookahead)
        self.record(window[0], incumbent, "first" if not pinned else "seam" if options.tried is None else "revisit")
        if incumbent.x is None:
            return False
        self.adopt(window, compiled, incumbent)
        furthest = (
            MethodStep.BRANCH_AND_CUT
            if settings.method == "milp"
            else max(options.last, options.tried or MethodStep.ROUNDING)
        )
        self.schedule.slots.loc[window, "window_gap"] = (incumbent.cost - incumbent.bound) / len(window)
        self.schedule.slots.loc[window, "step"] = int(furthest)
        return True
