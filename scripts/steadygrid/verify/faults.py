"""A broken hard rule."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

TOLERANCE_MW = 1e-3


@dataclass(frozen=True)
class Fault:
    rule: str
    where: str
    """The worst instance."""
    excess: float
    count: int

    def __str__(self) -> str:
        more = f" (and {self.count - 1} more)" if self.count > 1 else ""
        return f"{self.rule}: {self.where}, off by {self.excess:.4g}{more}"


def exceeds(rule: str, excess: pd.DataFrame) -> Iterator[Fault]:
    """A fault if `excess`, by hour and component, is anywhere above zero or not a number."""
    values = np.nan_to_num(excess.to_numpy(float), nan=np.inf)
    if count := int((values > TOLERANCE_MW).sum()):
        hour, component = np.unravel_index(values.argmax(), values.shape)
        yield Fault(rule, f"{excess.columns[component]} in hour {hour}", float(values.max()), count)
