"""Finds the results among what a call left, and encodes them."""
from __future__ import annotations

import ast
import contextlib
import math
import sys
from array import array
from collections.abc import Mapping
from typing import Any, NamedTuple

from .folder import path, put, setting


class Variables(NamedTuple):
    """Results that are encoded already. `kind` is the file for their names."""

    kind: str
    names: list[str]
    data: list[array[float]]

    def write(self) -> None:
        if self.kind:
            put(self.kind, "\n".join(" ".join(name.split()) or "_" for name in self.names))
        with open(path("result"), "wb") as file:
            for numbers in self.data:
                numbers.tofile(file)


def unread(what: str) -> array[float]:
    return array("d", [0, -len(what), *map(ord, what)])


def flattened(value: Any) -> tuple[list[int], list[Any]]:
    """The shape and the entries of nested sequences."""
    shape, entries = [], [value]
    while entries and hasattr(entries[0], "__len__") and getattr(entries[0], "shape", 1) != ():
        if isinstance(entries[0], (str, bytes, dict, set)):
            raise TypeError
        (length,) = set(map(len, entries))
        shape.append(length)
        entries = [v for row in entries for v in row]
    return shape or [1], entries


def encode(value: Any) -> array[float]:
    """The shape, then the entries; or else what the value is, if it is no real array."""
    what = "None" if value is None else f"of type {type(value).__name__}, and no array of numbers"
    with contextlib.suppress(TypeError, ValueError, LookupError, ArithmeticError):
        numpy = sys.modules.get("numpy")
        if hasattr(value, "toarray"):  # sparse; the scheme's own matrix would fill the memory
            if math.prod(value.shape) > max(2**18, 64 * value.nnz):
                return unread("a large sparse matrix that is mostly zero")
            value = value.toarray()
        if hasattr(value, "tolist") and not hasattr(value, "dtype"):
            value = value.tolist()  # a matrix of mpmath or SymPy
        if numpy is not None:
            if getattr(value, "mask", None) is not None and numpy.ma.is_masked(value):
                return unread("an array with masked entries")
            value = numpy.atleast_1d(numpy.real_if_close(numpy.asarray(value)))
            if value.dtype.kind in "fiu" and value.itemsize <= 8:
                head = array("d", [1, -value.ndim, *value.shape])
                return head + array("d", value.astype(float).tobytes())
            if value.dtype.kind not in "fOc":
                return unread(f"an array of {value.dtype.name}")
        shape, entries = flattened(value)
        if any(getattr(v, "imag", 0) != 0 for v in entries):
            return unread("a complex array")
        entries = [getattr(v, "real", v) for v in entries]
        # Numbers with more digits than a double follow a second time, less that double.
        rests = [float(v - type(v)(float(v))) if math.isfinite(v) else 0 for v in entries]
        rests = rests if any(rests) else []
        return array("d", [-1 if rests else 1, -len(shape), *shape, *map(float, entries), *rests])
    return unread(what)


def is_several(result: Any) -> bool:
    """Whether a sequence holds the results, and is not one table with a row for each node."""
    if not isinstance(result, (tuple, list)):
        return False
    count = int(setting("count"))
    with contextlib.suppress(TypeError, ValueError, LookupError):
        if len(result) > count and not hasattr(result[0][0], "__len__"):
            (width,) = set(map(len, result))
            return width > count
    return isinstance(result, tuple) or len(result) <= max(count, 7)


def is_array(value: Any) -> bool:
    shape = getattr(value, "shape", None)
    if isinstance(shape, tuple):
        return bool(math.prod(shape) > 1)
    return isinstance(value, (list, tuple)) and len(value) > 1 or hasattr(value, "rows")


def members_of(value: Any) -> dict[str, Any]:
    """The keys of a dict, the fields of a tuple, or the attributes of an object."""
    if isinstance(value, Mapping):
        return {str(key): item for key, item in value.items()}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value))
    if is_array(value) or callable(value) or isinstance(value, type(sys)):
        return {}
    names = [*getattr(value, "__dict__", []), *getattr(type(value), "__slots__", [])]
    return {n: getattr(value, n) for n in names if hasattr(value, n) and not n.startswith("__")}


def named(kind: str, values: Mapping[str, Any]) -> Variables:
    return Variables(kind, list(values), [encode(value) for value in values.values()])


def everything(variables: Mapping[str, Any]) -> Variables:
    """For --outputs '*': every array, and those one attribute or key further in."""
    found = {}
    for name, value in variables.items():
        for inner, item in members_of(value).items() if not name.startswith("__") else []:
            found[f"{name}[{inner!r}]" if isinstance(value, dict) else f"{name}.{inner}"] = item
        found[name] = value
    return named("keys", {name: value for name, value in found.items() if is_array(value)})


def evaluated(variables: dict[str, Any], scope: Mapping[str, Any]) -> Variables:
    """What --outputs lists. Of `scope`, only modules and functions may help."""
    outputs = setting("outputs")
    if outputs == "*":
        return everything(variables)
    if not outputs:
        present = [c for c in setting("coordinates").split() if c != "t" or c in variables]
        outputs = ", ".join([*present, "U"])
    tools = {n: v for n, v in scope.items() if callable(v) or isinstance(v, type(sys))}
    try:
        values = eval(f"({outputs},)", {**tools, **variables})
    except NameError as error:
        known = ", ".join(n for n, value in variables.items() if is_array(value)) or "none"
        raise NameError(f"{error}. Correct --outputs; the arrays are {known:.200}.") from None
    return Variables("listed", outputs.split(","), [encode(value) for value in values])


def are_labels(outputs: list[str], results: list[Any], own: dict[str, Any]) -> bool:
    """Whether --outputs tells the order of the results, and does not name variables."""
    if {"_", "~"} & {*outputs}:
        return True
    tree = ast.parse(", ".join(outputs) + ",", mode="eval")
    if not {n.id for n in ast.walk(tree) if isinstance(n, ast.Name)} & {*own}:
        return True
    if not all(map(str.isidentifier, outputs)) or setting("variables") == "first":
        return False
    if not {*outputs} <= {*own}:
        return True
    if len(results) == 1:  # a table
        shape = getattr(results[0], "shape", None) or [len(outputs)] * 2 * is_array(results[0])
        is_listed = any(results[0] is own[name] for name in outputs)
        return len(shape) == 2 and len(outputs) in shape and not is_listed
    # `return U, exact` under 'x, U'. A time may be a number.
    places = [next((k for k, r in enumerate(results) if r is own[name]), -1) for name in outputs]
    is_moved = -1 in places and any(k not in (-1, place) for place, k in enumerate(places))
    wanted = [is_array(r) or name == "t" for r, name in zip(results, outputs)]
    return len(results) >= len(outputs) and all(wanted) and not is_moved


def chosen(result: Any, own: dict[str, Any], owner: Any) -> Variables:
    """From a function's result, its variables, and the object whose method it is."""
    members = members_of(owner if result is None else result)
    results = list(result) if is_several(result) else [result]
    text = setting("outputs")
    if text == "*":
        places = {f"#{k}": value for k, value in enumerate(results, 1) if not members}
        keys = {f"#{name}": value for name, value in members.items()}
        return everything({**places, **keys, **own})
    outputs = [item.strip() for item in text.split(",")] if text else []
    reach = {**members_of(owner), **own, **members}
    if members and not isinstance(result, tuple):
        for name in filter(str.isidentifier, outputs):  # a property
            with contextlib.suppress(AttributeError):
                members.setdefault(name, getattr(owner if result is None else result, name))
        if {*outputs} <= {*members}:
            return named("keys", members)
        reach.update(members)
    if outputs and not are_labels(outputs, results, reach):
        return evaluated(reach, {})
    if members:
        return named("fields" if isinstance(result, tuple) else "keys", members)
    return Variables("", [], [encode(value) for value in results])
