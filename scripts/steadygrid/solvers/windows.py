"""Sets up the LP for one window after another. A job loads one LP for each shape of window, and changes it in place."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steadygrid.config.slots import Shape
from steadygrid.model.compiled_window import CompiledWindow
from steadygrid.model.core.program import Program, RowPool
from steadygrid.model.data.conditions import Conditions, Corrections
from steadygrid.model.network.minimum_output_cuts import MinimumOutputCuts
from steadygrid.model.window_cache import CompiledWindows
from steadygrid.solvers.relaxation import Relaxation, WarmStart

# The cache of calibrated programs holds at most this many matrix entries, which take about 500 MB.
_MOST_CACHED_ENTRIES = 40_000_000


class PosedWindow(NamedTuple):
    """A window that is ready to solve: its model, its LP with the window's costs, and the bounds of every column.

    It is valid until the next window of the same shape is posed, since the two share their LP.
    """

    compiled: CompiledWindow
    relaxation: Relaxation
    lower: np.ndarray
    upper: np.ndarray


class Windows:
    """The LPs of one job, by shape of window."""

    def __init__(self, compiled_windows: CompiledWindows, again: bool = False) -> None:
        """Set `again` if the same windows will be posed many times, so that their calibrated programs are cached."""
        self._compiled, self._most_entries = compiled_windows, _MOST_CACHED_ENTRIES if again else 0
        self._programs: dict[tuple[Shape, bytes], Program] = {}
        self._relaxations: dict[Shape, Relaxation] = {}

    def pose(
        self, conditions: Conditions, lookahead_steps: int = 0, exclusive: bool = True, start: WarmStart | None = None
    ) -> PosedWindow:
        """Set up the window for `conditions`, of whose time steps the last `lookahead_steps` are the look-ahead.

        Unless `exclusive`, a site may charge and discharge at once. `start` comes from a window of the same shape.
        """
        forecast = conditions.forecast
        states = None if forecast.probability is None else len(forecast.probability)
        shape = Shape(forecast.load_scale.shape[1] - lookahead_steps, lookahead_steps, states)
        compiled = self._compiled[shape]
        if shape not in self._relaxations:
            self._relaxations[shape] = Relaxation(compiled.program)
        relaxation = self._relaxations[shape]
        program = relaxation.program
        if _key(program.calibration) != _key(forecast.calibration):
            program = self._calibrated(shape, forecast.calibration)
        pairs = compiled.program.exclusive
        lower, upper = compiled.bounds(conditions)
        flow_rows = tuple(
            rows.for_bounds(lower) if isinstance(rows, MinimumOutputCuts) else rows for rows in program.flow_rows
        )
        relaxation.take_up(replace(program, exclusive=pairs if exclusive else pairs[:0], flow_rows=flow_rows), start)
        relaxation.cost = compiled.cost(conditions)
        return PosedWindow(compiled, relaxation, lower, upper)

    def forget_programs(self) -> None:
        """Empty the cache of calibrated programs. Call this when the frequency constraints are calibrated anew."""
        self._programs.clear()

    def _calibrated(self, shape: Shape, calibration: Corrections | None) -> Program:
        key = shape, _key(calibration)
        if key in self._programs:
            return self._programs[key]
        program = self._compiled[shape].calibrated(calibration)
        pools = [source.pool for source in program.coupling_rows if isinstance(source, RowPool)]
        if (len(self._programs) + 1) * sum(rows.matrix.nnz for rows in (program.rows, *pools)) < self._most_entries:
            self._programs[key] = program
        return program


def _key(calibration: Corrections | None) -> bytes:
    return calibration.key if calibration else b""
