"""Where a run stands, from the jobs that Snakemake starts and ends and from what their logs say."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import fmean
from threading import Lock
from time import monotonic, time
from typing import NamedTuple

from steadygrid.progress import Report
from steadygrid.report.gap import CALIBRATION_TOLERANCE, gap_figure

_STAGES = {
    "import_network": "reading the case",
    "prepare_load": "reading the load",
    "synthesise_wind": "drawing the weather",
    "build_chain": "building the Markov chain",
    "choose_sites": "pricing the candidate buses",
    "build_model": "building the model",
    "build_look_ahead": "building the look-ahead's model",
    "estimate_size": "estimating the size",
    "try_size": "trying sizes on schedules",
    "steer_size_search": "trying sizes on schedules",
    "price_block": "pricing",
    "refine_size": "refining the size",
    "choose_size": "choosing the size",
    "explore_size": "pricing other sizes",
    "solve_block": "scheduling",
    "share_gap": "sharing out the gap",
    "join_blocks": "joining",
    "operate": "operating",
    "solve_policy": "solving the policy",
    "verify": "verifying",
    "dynamic_check": "replaying trips in ANDES",
    "report": "writing the report",
    "compare": "comparing",
}
_TAIL_BYTES = 4096
_SHOWN_STAGES = 2


class Stage(NamedTuple):
    """All jobs of one rule for one study and pricing round."""

    rule: str
    study: str = ""
    round: str = ""


class Job(NamedTuple):
    stage: Stage
    slots: int
    """Of a block, and else 0."""
    log: str = ""


@dataclass
class _Tally:
    began: float
    slots: int = 0
    gaps: list[float] = field(default_factory=list)


class RunStatus:
    def __init__(self, planned: Iterable[Job]) -> None:
        self._slots: Counter[Stage] = Counter()
        for job in planned:
            self._slots[job.stage] += job.slots
        self._running: dict[int, tuple[Job, float]] = {}
        self._tallies: dict[Stage, _Tally] = {}
        self._lock = Lock()

    def start(self, number: int, job: Job) -> None:
        with self._lock:
            self._running[number] = job, time()
            self._tallies.setdefault(job.stage, _Tally(monotonic()))

    def end(self, number: int) -> None:
        with self._lock:
            if number in self._running:
                job, started = self._running.pop(number)
                self._tallies[job.stage].slots += job.slots
                if (report := _last_report(job.log, started)) and report.gap is not None:
                    self._tallies[job.stage].gaps.append(report.gap)

    @property
    def stages(self) -> list[Stage]:
        """Those that are running, the latest first."""
        with self._lock:
            return list(dict.fromkeys(job.stage for job, _ in reversed(self._running.values())))

    def line(self) -> str:
        stages = [stage for stage in self.stages if stage.rule in _STAGES]
        words, study = [], ""
        for stage in stages[:_SHOWN_STAGES]:
            words.append(f"{stage.study}: " * (stage.study not in ("", study)) + self._describe(stage))
            study = stage.study
        more = len(stages) - _SHOWN_STAGES
        return "; ".join(words) + f"; and {more} more" * (more > 0)

    def _describe(self, stage: Stage) -> str:
        with self._lock:
            running = [(job, started) for job, started in self._running.values() if job.stage == stage]
        tally, words = self._tallies[stage], [_STAGES[stage.rule] + f", round {stage.round}" * bool(stage.round)]
        reports = [(job, report) for job, started in running if (report := _last_report(job.log, started))]
        # A later round of pricing is not planned until it is needed, and has all the slots.
        if total := self._slots[stage] or self._slots[stage._replace(round="1")]:
            done = tally.slots + sum(
                job.slots * report.done // report.total if report.total else job.slots for job, report in reports
            )
            words.append(f"{done:,} of {total:,} slots")
            if 0 < done < total:
                words.append(f"{clock((monotonic() - tally.began) * (total - done) / done)} left")
        elif reports:
            report = reports[0][1]
            if report.total > 1:
                words.append(f"{report.task} {min(report.done + 1, report.total):,} of {report.total:,}")
            elif not report.total:
                words.append(report.task)
        if gaps := tally.gaps + [report.gap for _, report in reports if report.gap is not None]:
            words.append(f"gap {gap_figure(fmean(gaps), CALIBRATION_TOLERANCE)}")
        return ", ".join(words)


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


def _last_report(log: str, since: float) -> Report | None:
    try:
        with open(log, "rb") as file:
            status = os.fstat(file.fileno())
            file.seek(max(status.st_size - _TAIL_BYTES, 0))
            # Until its job begins, a log is that of an earlier run.
            return Report.last_in(file.read().decode("utf-8", "replace")) if status.st_mtime >= since else None
    except OSError:
        return None
