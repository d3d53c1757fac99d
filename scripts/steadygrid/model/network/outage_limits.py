"""Preventive N-1 security: after the outage of a branch, the others stay within emergency ratings without redispatch.

With LODF the share of the lost branch's flow that a branch takes over, for each branch, outage and period:

    ±(flow + LODF·the lost branch's flow) - overload <= emergency rating
"""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from steadygrid.model.core.injections import Injections, worst_overloads
from steadygrid.model.core.program import BusPrices, Rows
from steadygrid.model.core.window import Window
from steadygrid.model.network.minimum_output_cuts import MinimumOutputCuts


def add_outage_limits(window: Window) -> None:
    outages = window.system.outages
    if len(outages.lost) and len(outages.watched):
        window.slack("outage_overload", pd.Index(outages.watched, name="branch"), lazy=True)
        window.flow_limits.append(OutageLimits)
        # An operation study reports nodal prices, which the duals of these cuts would distort.
        if window.system.study.kind == "planning":
            window.flow_limits.append(MinimumOutputCuts)


class OutageLimits:
    """The lazy limits on flows after an outage, numbered by direction, branch, outage and period."""

    def __init__(self, window: Window) -> None:
        self._outages, self._injections = window.system.outages, Injections(window)
        self._overload, self._width = window.by_period(window["outage_overload"]), window.model.variables.nvars
        self._shape = (2, len(self._outages.watched), len(self._outages.lost), self._overload.shape[1])
        self._limit_mw = self._outages.limit_mw[self._outages.watched]
        self._unavoidable = window.system.unmendable_outages

    def __len__(self) -> int:
        return int(np.prod(self._shape))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_factor_sizes"}

    @cached_property
    def _factor_sizes(self) -> np.ndarray:
        """The magnitude of the LODFs, rounded up to single precision to save memory and time."""
        return np.abs(self._outages.factors).astype(np.float32) * np.float32(1.0001)

    def violated(self, x: np.ndarray, held: np.ndarray) -> np.ndarray:
        outages, flows_mw = self._outages, self._injections.flows_mw(x)
        limit_mw = self._limit_mw[:, None] + x[self._overload]
        spare_mw = (limit_mw - np.abs(flows_mw[outages.watched])).min(axis=1)
        largest_lost_mw = np.abs(flows_mw[outages.lost]).max(axis=1).astype(np.float32)
        suspect = self._factor_sizes * largest_lost_mw >= spare_mw[:, None].astype(np.float32)
        suspect[self._unavoidable] = False
        watched, outage = np.nonzero(suspect)
        after_mw = outages.after(flows_mw, watched, outage)
        excess_mw = np.abs(after_mw) - limit_mw[watched]
        pair, period = np.nonzero(excess_mw > 0)
        keys = np.ravel_multi_index(
            (1 * (after_mw[pair, period] < 0), watched[pair], outage[pair], period), self._shape
        )
        return worst_overloads(keys, excess_mw[pair, period], held, self._shape)

    def rows(self, keys: np.ndarray) -> Rows:
        backward, watched, outage, period = np.unravel_index(keys, self._shape)
        sign, outages = 1 - 2 * backward, self._outages
        loop_mw = outages.after(self._injections.grid.loop_flow_mw[:, None], watched, outage)[:, 0]
        by_bus, most_mw = sign[:, None] * outages.by_bus(watched, outage), self._limit_mw[watched] - sign * loop_mw
        return self._injections.rows(by_bus, period, most_mw, self._overload[watched, period], self._width)

    def bus_prices(self, keys: np.ndarray, duals: np.ndarray) -> BusPrices:
        backward, watched, outage, period = np.unravel_index(keys, self._shape)
        by_bus = self._outages.by_bus(watched, outage)
        return BusPrices(self._injections.priced(by_bus, period, (1 - 2 * backward) * duals))
