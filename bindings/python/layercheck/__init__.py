"""Verifies numerical methods for singularly perturbed boundary value problems.

A study is a file's path or a `Study`. A solver is a function that returns x and U. It is given N,
and the study's parameters and named functions, by their names. `outputs` and `layout` describe
other results, as the flags of those names do. Other keyword arguments fix parameters.
"""
from __future__ import annotations

import contextlib
import numbers
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .hosting import Solver, flags_for
from .program import Error, InputError, NoAnswer, WrongAnswer, in_keywords, run
from .results import Array, Table, VerdictWarning, Verification
from .study import Study, StudyLike, as_file, toml

__all__ = [
    "Error",
    "InputError",
    "NoAnswer",
    "Study",
    "Table",
    "VerdictWarning",
    "Verification",
    "WrongAnswer",
    "assert_converges",
    "reference",
    "table",
    "verify",
]


def _settings(values: Mapping[str, object]) -> list[str]:
    def text(value: object) -> str:
        if isinstance(value, (str, numbers.Real)):
            return value if isinstance(value, str) else toml(value)
        if isinstance(value, (Sequence, np.ndarray)):
            return ",".join(map(text, np.asarray(value).ravel().tolist()))
        raise TypeError(f"{value!r} is no value for a parameter. Use a number, formula or list.")

    return [f"--set={name}={text(value)}" for name, value in values.items()]


def _flags(**values: object) -> list[str]:
    return [f"--{name}={value}" for name, value in values.items() if value is not None]


@contextlib.contextmanager
def _inputs(
    study: StudyLike, solver: Solver | None, values: Mapping[str, object]
) -> Iterator[list[str]]:
    with as_file(study) as path:
        words = [path, *_settings(values)]
        if solver is None:
            yield words
            return
        shown = run("show", *words)
        known = ["N", *(["M"] if shown["M"] else []), *shown["rows"][0]["parameters"], "parts"]
        with flags_for(solver, known, shown["functions"]) as flags:
            yield words + flags


def verify(
    study: StudyLike,
    solver: Solver | None = None,
    *,
    only: Sequence[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    outputs: str | None = None,
    layout: str | None = None,
    max_N: int | None = None,
    search: bool = True,
    where: str | None = None,
    **values: object,
) -> Verification:
    """Runs the checks on `solver`, or on the built-in one."""
    ids = only if only is None or isinstance(only, str) else ",".join(only)
    with _inputs(study, solver, values) as words, tempfile.TemporaryDirectory() as folder:
        flags = _flags(only=ids, seed=seed, jobs=jobs, timeout=timeout, counterexamples=folder)
        flags += _flags(outputs=outputs, layout=layout)
        flags += _flags(where=where, **{"max-N": max_N}) + ([] if search else ["--no-search"])
        result = Verification(run("verify", *words, *flags))
    # pytest shows nothing of a test that passes but its warnings.
    for text in map(in_keywords, result.warnings):
        if not text.startswith("not checked"):
            warnings.warn(text, VerdictWarning, stacklevel=2)
    return result


def assert_converges(study: StudyLike, solver: Solver | None = None, **values: Any) -> None:
    """Raises AssertionError, with the evidence, unless the verdict is a pass."""
    __tracebackhide__ = True  # noqa: F841 (pytest then shows the caller's line)
    result = verify(study, solver, **values)
    if not result:
        raise AssertionError(result)


def table(
    study: StudyLike,
    error: str | None = None,
    solver: Solver | None = None,
    *,
    norm: str | None = None,
    parts: int | None = None,
    method: str | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    outputs: str | None = None,
    layout: str | None = None,
    **values: object,
) -> Table:
    """The errors for each row of the sweep and each N; two-mesh differences by default."""
    with _inputs(study, solver, values) as words:
        flags = _flags(error=error, norm=norm, parts=parts, method=method)
        flags += _flags(jobs=jobs, timeout=timeout, outputs=outputs, layout=layout)
        return Table(run("table", *words, *flags))


def reference(
    study: StudyLike,
    *,
    digits: int | None = None,
    derivative: int = 0,
    time: float | None = None,
    **values: object,
) -> Callable[[ArrayLike], Array]:
    """The true solution in the sweep's first row: a function with one column for each unknown."""
    with _inputs(study, None, values) as words:
        shown = run("show", *words)
    # The double nearest to an end may lie just outside the interval.
    ends = dict(zip(shown["rows"][0]["interval"], shown["interval"]))
    batch = 4000  # points that fit on a command line

    def evaluate(x: ArrayLike) -> Array:
        points = [f"--at={ends.get(p, Decimal(p))}" for p in np.asarray(x, float).ravel().tolist()]
        flags = _flags(digits=digits or (None if shown["M"] else 16), derivative=derivative)
        flags += _flags(time=time)
        rows = []
        with _inputs(study, None, values) as words:
            for first in range(0, len(points), batch):
                document = run("reference", *words, *flags, *points[first : first + batch])
                rows += [list(map(float, point["u"])) for point in document["points"]]
        return np.array(rows, float).reshape(*np.shape(x), len(shown["unknowns"]))

    return evaluate
