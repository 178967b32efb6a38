"""Tells whether a call has left anything behind, so that a process may serve the next one too.

Whatever cannot be seen counts as changed. That costs a new process, and never a wrong result.
"""
from __future__ import annotations

import builtins
import os
import sys
import types
from typing import Any

from .quiet import Sink, names_in

# They cache what they compile. That is worth keeping, and changes no result.
COMPILERS = {"numba", "jax", "jaxlib", "sympy"}
TRUSTED = {
    *getattr(sys, "stdlib_module_names", "builtins math sys os time typing".split()),
    *COMPILERS,
    *"numpy scipy mpmath pandas tqdm llvmlite ml_dtypes opt_einsum".split(),
    __name__.partition(".")[0],
} - {"ctypes", "_ctypes", "mmap"}
CONSTANTS = {
    *"NoneType bool int float complex str bytes range slice ellipsis Decimal Pattern".split(),
    *"ufunc _ArrayFunctionDispatcher _abc_data _tuplegetter GenericAlias UnionType".split(),
    *"getset_descriptor member_descriptor method_descriptor wrapper_descriptor".split(),
}
# Their objects are values, or hold nothing that a result depends on.
INERT = {*COMPILERS, *"typing __future__ dataclasses enum fractions logging pathlib".split()}
# Attributes that hold all there is to an object of such a type.
HOLDERS = {
    types.FunctionType: ("__defaults__", "__kwdefaults__", "__closure__", "__dict__"),
    types.MethodType: ("__self__", "__func__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget", "fset"),
}
ANY_NAME = {"globals", "vars", "eval", "exec", "__dict__", "__globals__", "modules"}
HEAP_TYPE = 1 << 9
MOST_OBJECTS = 20_000  # more take longer to visit than a process does to fork
MOST_BYTES = 1 << 22


class Unseen(Exception):
    pass


class Names:
    """The variables of a module, without those that the interpreter keeps there."""

    def __init__(self, scope: dict[str, Any]) -> None:
        self.scope = scope


def package_of(thing: Any) -> str:
    return str(getattr(thing, "__module__", "")).partition(".")[0]


def parts_of(thing: Any) -> list[Any]:
    """What it holds, as far as that can change."""
    kind = type(thing)
    numpy = sys.modules.get("numpy")
    if kind.__name__ in CONSTANTS or kind is Sink or package_of(kind) in INERT:
        return []
    if numpy is not None and isinstance(thing, numpy.dtype):
        return []
    if isinstance(thing, types.ModuleType):
        if thing.__name__.partition(".")[0] in TRUSTED:
            return [len(vars(thing))]
        if not str(getattr(thing, "__file__", "")).endswith((".py", ".ipynb")):
            raise Unseen
        thing = Names(vars(thing))
    if isinstance(thing, Names):
        return [value for name, value in thing.scope.items() if not name.startswith("__")]
    if isinstance(thing, type):
        return [] if package_of(thing) in TRUSTED else [*vars(thing).values(), *thing.__bases__]
    if isinstance(thing, types.BuiltinFunctionType):
        return [thing.__self__]
    is_function = isinstance(thing, types.FunctionType)
    if is_function and thing.__globals__.get("__name__", "").split(".")[0] in TRUSTED:
        return [thing.__closure__]
    if kind in HOLDERS:
        parts = [getattr(thing, name) for name in HOLDERS[kind]]
        if is_function:
            used, scope = {*names_in(thing.__code__)}, thing.__globals__
            parts += [scope.get(n) for n in sorted(scope if used & ANY_NAME else used)]
            parts += [sys.modules.get(n) for n in sorted(used) if n.split(".")[0] not in TRUSTED]
        return parts
    if isinstance(thing, types.CellType):
        return [thing.cell_contents]
    if numpy is not None and isinstance(thing, (numpy.ndarray, numpy.generic)):
        if thing.dtype.hasobject or thing.nbytes > MOST_BYTES:
            raise Unseen
        return [repr(thing.shape), thing.tobytes()]
    if kind.__name__ == "partial":
        return [thing.func, thing.args, thing.keywords]
    own = [*getattr(thing, "__dict__", {}).values(), kind]
    if isinstance(thing, dict):
        return [*thing, *thing.values(), *own]
    if isinstance(thing, (list, tuple, set, frozenset)):
        return [*thing, *own]
    # An object whose classes are all written in Python has nothing but its attributes.
    if all("__dict__" in vars(c) or "__slots__" in vars(c) for c in kind.__mro__[-2:-1]):
        if all(c.__flags__ & HEAP_TYPE and "__new__" not in vars(c) for c in kind.__mro__[:-1]):
            slots = [n for c in kind.__mro__ for n in vars(c).get("__slots__", [])]
            return [*own, *(getattr(thing, name, None) for name in slots)]
    raise Unseen


def settings() -> list[Any]:
    """What libraries and the process keep for everybody."""
    found: list[Any] = [os.getcwd(), repr(sys.path), len(vars(builtins))]
    found.append(repr(getattr(os.environ, "_data", os.environ)))
    for module, read in [
        ("random", lambda m: hash(m.getstate())),
        ("decimal", lambda m: repr(m.getcontext())),
        ("mpmath", lambda m: m.mp.prec),
        ("numpy", lambda m: repr(m.geterr())),
        ("numpy.random", lambda m: m.get_state()[1].tobytes() + bytes([m.get_state()[2] % 256])),
    ]:
        if module in sys.modules and module.partition(".")[0] in TRUSTED:
            found.append(read(sys.modules[module]))  # type: ignore[no-untyped-call]
    return found


class Watch:
    def __init__(self, roots: Any) -> None:
        self.roots = roots
        self.modules = set(sys.modules)
        self.first = self.now()

    def now(self) -> list[Any] | None:
        found, visited = [self.roots], set()
        try:
            for thing in found:
                if id(thing) not in visited:
                    visited.add(id(thing))
                    found += [*parts_of(thing), None]
                if len(found) > MOST_OBJECTS:
                    return None
            return [*found, *settings()]
        except Exception:  # whatever an odd object raises
            return None

    def has_changed(self) -> bool:
        later = self.now() if self.first is not None else None
        if self.first is None or later is None or len(later) != len(self.first):
            return True
        loaded = [sys.modules[name] for name in sys.modules.keys() - self.modules]
        self.modules = set(sys.modules)
        if not all(map(is_installed, loaded)):
            return True
        return not all(
            a is b or (type(a) is type(b) and type(a) in (int, str, bytes) and a == b)
            for a, b in zip(self.first, later)
        )


def is_installed(module: Any) -> bool:
    """A library imports others as it needs them. The solver's own could hold anything."""
    top = str(getattr(module, "__name__", "")).partition(".")[0]
    if top in TRUSTED or isinstance(module, Sink) or not getattr(module, "__file__", None):
        return True
    return bool(COMPILERS & sys.modules.keys()) and "-packages" in module.__file__
