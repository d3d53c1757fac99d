"""How far wind output falls within minutes, and how often farms move together."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

# A fall from next to nothing is large as a share and harmless as a loss.
_LEAST_OUTPUT_SHARE = 0.1
_MOVE_SHARE = 0.005


def credible_drop(power_mw: pd.DataFrame, quantile: float) -> float:
    """A quantile of the share of the farms' total output that is lost from one step to the next."""
    total = power_mw.sum(axis=1).to_numpy()
    counted = total[:-1] > _LEAST_OUTPUT_SHARE * total.max()
    return max(float(np.quantile(1 - total[1:][counted] / total[:-1][counted], quantile)), 0) if counted.any() else 0.0


def moving_together(power_mw: pd.DataFrame) -> list[dict[str, Any]]:
    """The report's Table 1: by the correlation of two farms, the share of steps in which both rise or both fall.

    The report does not say what counts as a move; here it is 0.5% of the farm's peak.
    """
    change = power_mw.diff().iloc[1:]
    direction = np.sign(change) * (change.abs() > _MOVE_SHARE * power_mw.max())
    pairs = pd.DataFrame(
        [
            (power_mw[a].corr(power_mw[b]), (direction[a] * direction[b] > 0).mean())
            for a, b in combinations(power_mw, 2)
        ],
        columns=["correlation", "together"],
        dtype=float,
    )
    bands = pairs.groupby(
        pd.cut(pairs.correlation.clip(-1, 1), [-1.0, 0, 0.2, 0.4, 0.6, 0.8, 1]), observed=True
    ).together
    return [
        {
            "correlation": [float(band.left), float(band.right)],
            "pairs": len(shares),
            "share_together": float(shares.mean()),
        }
        for band, shares in reversed(list(bands))
    ]
