"""What the program's arguments call on: vectors, and the study's named functions."""
from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any


def vector(*values: Any) -> Any:
    is_array = "numpy" in sys.modules and not any(map(callable, values))
    return sys.modules["numpy"].array(values) if is_array else list(values)


def function(name: str, formula: str, variables: str) -> Callable[..., Any]:
    """Of x, of t or of both. It also takes x and t where it needs only one of them.

    On a rectangle it is of x and y, and takes t whether or not it needs it.
    """
    code = compile(formula, name, "eval")

    def evaluate(*given: Any) -> Any:
        if not len(variables) <= len(given) <= 2 + ("y" in variables):
            raise TypeError(f"the study's {name} takes {' and '.join(variables)}")
        places = {"x": given[0], "t": given[-1], **({"y": given[1]} if "y" in variables else {})}
        try:
            import numpy
        except ImportError:
            return float(eval(code, dict(vars(math)), places))
        names = {n: getattr(numpy, n, None) for n in code.co_names}
        names.update(atan=numpy.arctan, min=numpy.minimum, max=numpy.maximum, abs=numpy.abs)
        names.update({f: numpy.vectorize(getattr(math, f), "d") for f in ("erf", "erfc")})
        arrays = {key: numpy.asarray(place, float) for key, place in places.items()}
        with numpy.errstate(under="ignore"):
            value = eval(code, {**names, **arrays})
        return (value + numpy.zeros(numpy.broadcast(*arrays.values()).shape))[()]

    return evaluate


HELPERS = {"__vector__": vector, "__function__": function}
