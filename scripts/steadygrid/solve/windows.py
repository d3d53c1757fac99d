"""A job's models: one for each shape of window, built when first needed and then changed in place."""

from steadygrid.model.build import Formulation, formulate
from steadygrid.model.system import System
from steadygrid.solve.relaxation import Relaxation


class Windows:
    def __init__(self, system: System) -> None:
        self._system = system
        self._built: dict[tuple[int, int], tuple[Formulation, Relaxation]] = {}

    def get(self, hours: int, lookahead_hours: int = 0) -> tuple[Formulation, Relaxation]:
        shape = (hours, lookahead_hours)
        if shape not in self._built:
            formulation = formulate(self._system, *shape)
            self._built[shape] = formulation, Relaxation(formulation.program)
        return self._built[shape]
