"""Nothing is drawn, and nobody is asked."""
from __future__ import annotations

import builtins
import dis
import importlib.abc
import importlib.machinery
import io
import sys
import types
from collections.abc import Iterator

from .loading import lies_beside_solver

PLOTTING = {
    *"matplotlib mpl_toolkits pylab seaborn scienceplots plotly bokeh altair pyvista".split(),
    *"mayavi IPython ipywidgets tikzplotlib".split(),
}
OPERATORS = "add sub mul truediv floordiv mod pow matmul and or".split()


def names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from names_in(constant)


class Sink(types.ModuleType):
    """Stands for any part of a plotting library, and for anything that is made from one."""

    def __init__(self, name: object = "", *_: object, **__: object) -> None:
        super().__init__(str(name))

    def __getattr__(self, name: str) -> object:
        if name == "__all__":  # `import *` brings whatever the importer would otherwise lack
            caller = sys._getframe(1)
            known = {*caller.f_globals, *vars(builtins)}
            own = [n for n in vars(self) if not n.startswith("_")]
            return own + [n for n in names_in(caller.f_code) if n not in known and n[0] != "_"]
        if name.startswith("__"):
            raise AttributeError(name)
        return Sink(name)

    def __call__(self, *_: object, **__: object) -> Sink:
        return self

    __getitem__ = __enter__ = __neg__ = __call__

    def __setitem__(self, *_: object) -> None:
        pass

    __exit__ = __setitem__

    def __format__(self, _: str) -> str:
        return ""

    def __mro_entries__(self, _: object) -> tuple[type, ...]:
        return (Sink,)

    def __iter__(self) -> Iterator[Sink]:
        # In `figure, (a, b) = subplots()`, only the caller's code tells how many are wanted.
        caller = sys._getframe(1)
        code, count = caller.f_code.co_code[caller.f_lasti : caller.f_lasti + 2]
        return iter([self] * (count if dis.opname[code] == "UNPACK_SEQUENCE" else 0))


for operator in OPERATORS:
    setattr(Sink, f"__{operator}__", Sink.__call__)
    setattr(Sink, f"__r{operator}__", Sink.__call__)


class NoPlots(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        if fullname.partition(".")[0] not in PLOTTING or lies_beside_solver(fullname):
            return None
        return importlib.machinery.ModuleSpec(fullname, self, is_package=True)

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> Sink:
        return Sink(spec.name)

    def exec_module(self, module: types.ModuleType) -> None:
        if module.__name__.endswith("pylab"):
            imports = "from numpy import *; from numpy.linalg import *; import numpy, numpy as np"
            exec(imports, vars(module))


class EmptyLines(io.TextIOBase):
    """Standard input at which somebody presses Enter, until it is plain that this will not do."""

    patience = 100

    def __init__(self) -> None:
        self.asked = 0

    def readline(self, _: int = -1) -> str:  # type: ignore[override]
        self.asked += 1
        return "\n" if self.asked <= self.patience else ""

    def read(self, _: int | None = -1) -> str:
        return ""


def press_enter() -> None:
    sys.stdin = EmptyLines()  # type: ignore[assignment]
