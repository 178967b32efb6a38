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
    """Of x, of t or of both. It also takes x and t where it needs only one of them."""
    code = compile(formula, name, "eval")

    def evaluate(*given: Any) -> Any:
        if not len(variables) <= len(given) <= 2:
            raise TypeError(f"the study's {name} takes {' and '.join(variables)}")
        try:
            import numpy
        except ImportError:
            return float(eval(code, dict(vars(math)), {"x": given[0], "t": given[-1]}))
        names = {n: getattr(numpy, n, None) for n in code.co_names}
        names.update(atan=numpy.arctan, min=numpy.minimum, max=numpy.maximum, abs=numpy.abs)
        names.update({f: numpy.vectorize(getattr(math, f), "d") for f in ("erf", "erfc")})
        x, t = numpy.asarray(given[0], float), numpy.asarray(given[-1], float)
        with numpy.errstate(under="ignore"):
            value = eval(code, {**names, "x": x, "t": t})
        return (value + numpy.zeros(numpy.broadcast(x, t).shape))[()]

    return evaluate


HELPERS = {"__vector__": vector, "__function__": function}
