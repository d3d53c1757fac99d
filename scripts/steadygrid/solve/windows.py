"""A job's models: one for each shape of window, built when first needed and then changed in place."""

from typing import NamedTuple

import numpy as np

from steadygrid.model.build import Formulation, formulate
from steadygrid.model.conditions import Conditions
from steadygrid.model.system import System
from steadygrid.solve.relaxation import Relaxation


class Posed(NamedTuple):
    formulation: Formulation
    relaxation: Relaxation
    lower: np.ndarray
    upper: np.ndarray


class Windows:
    def __init__(self, system: System) -> None:
        self._system = system
        self._built: dict[tuple[int, int], tuple[Formulation, Relaxation]] = {}

    def pose(self, conditions: Conditions, lookahead_hours: int = 0) -> Posed:
        """The model that fits `conditions`, whose forecast includes the look-ahead, with its costs set."""
        shape = (conditions.forecast.load_scale.shape[1] - lookahead_hours, lookahead_hours)
        if shape not in self._built:
            formulation = formulate(self._system, *shape)
            self._built[shape] = formulation, Relaxation(formulation.program)
        formulation, relaxation = self._built[shape]
        relaxation.set_cost(formulation.cost(conditions))
        return Posed(formulation, relaxation, *formulation.bounds(conditions))
