"""Keeps one compiled model for each shape of window, so that it is built once and serves every slot of that shape."""

import pickle
from collections.abc import Iterable

from steadygrid.config.slots import Shape
from steadygrid.model.compiled_window import CompiledWindow
from steadygrid.model.data.system import System


class CompiledWindows:
    """The models of one system, by shape of window. Each is unpickled or built when it is first needed."""

    def __init__(self, system: System, stored: dict[Shape, bytes] | None = None) -> None:
        self._system, self.stored = system, stored or {}
        self._ready: dict[Shape, CompiledWindow] = {}

    def __getitem__(self, shape: Shape) -> CompiledWindow:
        if shape not in self._ready and shape in self.stored:
            # The bytes are let go, since on a large grid they take half a gigabyte.
            self._ready[shape] = pickle.loads(self.stored.pop(shape))
        if shape not in self._ready:
            # Building needs linopy, which takes long to load. A job that finds its models stored does without it.
            from steadygrid.model.build import build_window

            self._ready[shape] = build_window(self._system, *shape)
        return self._ready[shape]

    def pickled(self, shapes: Iterable[Shape]) -> dict[Shape, bytes]:
        """The models of these shapes as bytes, which another job can give to the constructor as `stored`."""
        # The rules for bounds and prices are closures, which plain pickle cannot write.
        import cloudpickle

        return {shape: cloudpickle.dumps(self[shape]) for shape in shapes}
