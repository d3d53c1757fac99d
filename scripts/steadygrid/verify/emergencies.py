"""Emergency ratings, and the tally of flows that reach them."""

import numpy as np
import pandas as pd
import pypsa

from steadygrid.verify.faults import TOLERANCE_MW
from steadygrid.verify.flows import branch_table

# The margins that close the rows on flows after a trip keep a little below the rating.
_NEAR = 0.995
PAIR_COLUMNS = ["branch", "event", "limit_mw", "worst_mw", "full_steps", "excess_mw"]


def emergency_mw(network: pypsa.Network, times: float) -> np.ndarray:
    """By branch: the case's own, though never less than the normal rating; or else `times` that."""
    own = pd.concat([rows.reindex(columns=["emergency_mw"]) for rows in (network.lines, network.transformers)])
    given, rating = own.emergency_mw.to_numpy(float), branch_table(network).rating_mw.to_numpy()
    return np.where(given > 0, np.maximum(given, np.nan_to_num(rating, posinf=0)), times * rating)


class Excesses:
    """For each branch and hour, the event after which it carries most, if that reaches its emergency rating."""

    def __init__(self, hours: int, branches: pd.Index, limit_mw: np.ndarray) -> None:
        self.branches, self.near_mw, self._limit_mw, self._hours = branches, _NEAR * limit_mw, limit_mw, hours
        self._found = [
            pd.DataFrame({"hour": [], "branch": [], "event": [], "mw": []}).astype({"hour": int, "branch": int})
        ]

    def add(self, hour: np.ndarray, branch: np.ndarray, event: np.ndarray, mw: np.ndarray) -> None:
        if len(hour):
            self._found.append(_worst(pd.DataFrame({"hour": hour, "branch": branch, "event": event, "mw": mw})))

    def _table(self) -> pd.DataFrame:
        table = _worst(pd.concat(self._found))
        excess_mw = table.mw - self._limit_mw[table.branch]
        return table.assign(excess_mw=excess_mw.where(excess_mw > TOLERANCE_MW, 0))

    def by_hour(self) -> np.ndarray:
        table = self._table()
        return np.bincount(table.hour, table.excess_mw, self._hours).astype(float)

    def reached(self) -> np.ndarray:
        """By hour, whether any branch reaches its emergency rating."""
        return np.bincount(pd.concat(self._found).hour, minlength=self._hours) > 0

    def pairs(self) -> pd.DataFrame:
        """Of a branch and its worst event, with the sum of its excesses over the steps."""
        by_pair = self._table().groupby(["branch", "event"], as_index=False)
        table = by_pair.agg(worst_mw=("mw", "max"), full_steps=("mw", "size"), excess_mw=("excess_mw", "sum"))
        return table.assign(limit_mw=self._limit_mw[table.branch], branch=self.branches[table.branch])[PAIR_COLUMNS]


def _worst(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("mw", ascending=False, kind="stable").drop_duplicates(["hour", "branch"])
