"""Serves calls of a user's function or script. docs/workers.md describes the protocol."""
from __future__ import annotations

import ast
import contextlib
import dis
import importlib.abc
import importlib.machinery
import math
import os
import sys
import traceback
import types
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

PLOTTING = {"matplotlib", "mpl_toolkits", "pylab", "seaborn"}
PYPLOT = """axis clf close colorbar figure gca gcf grid legend loglog plot rc rcParams savefig
scatter semilogx semilogy show subplot subplots text tight_layout title xlabel xlim ylabel
ylim""".split()


class Sink(types.ModuleType):
    """Stands for any part of a plotting library, so that nothing is drawn, shown or saved."""

    def __getattr__(self, name: str) -> Sink:
        if name.startswith("__"):
            raise AttributeError(name)
        return Sink(name)

    def __call__(self, *_: object, **__: object) -> Sink:
        return self

    __getitem__ = __enter__ = __call__

    def __setitem__(self, *_: object) -> None:
        pass

    __exit__ = __setitem__

    def __iter__(self) -> Iterator[Sink]:
        # In `figure, (a, b) = subplots()`, only the caller's code tells how many are wanted.
        caller = sys._getframe(1)
        code, count = caller.f_code.co_code[caller.f_lasti : caller.f_lasti + 2]
        return iter([self] * (count if dis.opname[code] == "UNPACK_SEQUENCE" else 0))


class NoPlots(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        if fullname.partition(".")[0] not in PLOTTING:
            return None
        return importlib.machinery.ModuleSpec(fullname, self, is_package=True)

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> Sink:
        return Sink(spec.name)

    def exec_module(self, module: types.ModuleType) -> None:
        names = vars(module)
        if module.__name__ == "pylab":
            exec("from numpy import *; from numpy.linalg import *", names)
        names.update({name: Sink(name) for name in PYPLOT})


def path(name: str) -> Path:
    return Path(os.environ["LAYERCHECK_WORKER"], name)


def setting(name: str) -> str:
    return path(name).read_text(encoding="utf-8")


def vector(*values: float) -> Any:
    return sys.modules["numpy"].array(values) if "numpy" in sys.modules else list(values)


def import_ahead(tree: ast.Module) -> None:
    """Imports the installed packages once, and not anew in every call."""
    for node in ast.walk(tree):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            with contextlib.suppress(Exception):
                exec(ast.unparse(node), {})


def take_inputs(tree: ast.Module, names: list[str], file: str) -> None:
    """Follows the first top-level assignment to each name with one of the value that is passed."""
    for name in names:
        for place, node in enumerate(tree.body):
            if not isinstance(node, (ast.Assign, ast.AnnAssign)):
                continue
            stored = [n for n in ast.walk(node) if isinstance(n, ast.Name) and n.id == name]
            if not any(isinstance(n.ctx, ast.Store) for n in stored):
                continue
            passed = ast.parse(f"{name} = __layercheck__[{name!r}]").body[0]
            alone = sum(isinstance(n, ast.Store) for n in ast.walk(node)) == 1
            tree.body[place : place + 1] = [passed] if alone else [node, passed]
            break
        else:
            raise LookupError(f"{file} has no top-level assignment to {name}. Correct --inputs.")


def prepare() -> Callable[[str], Any]:
    file = setting("file")
    tree = ast.parse(Path(file).read_bytes(), file)
    import_ahead(tree)
    sys.argv = [file]
    sys.path[0] = str(Path(file).resolve().parent)
    name = setting("function")
    module = types.ModuleType(Path(file).stem if name else "__main__")
    sys.modules.setdefault(module.__name__, module)
    module.__file__ = file
    scope = vars(module)
    if name:
        exec(compile(tree, file, "exec"), scope)
        return lambda arguments: eval(f"{name}({arguments})", scope, {"__vector__": vector})
    take_inputs(tree, setting("inputs").split(), file)
    code = compile(tree, file, "exec")

    def run(arguments: str) -> object:
        scope["__layercheck__"] = eval(f"dict({arguments})", {"__vector__": vector})
        try:
            exec(code, scope)
        except SystemExit as ending:
            if ending.code:
                raise
        return eval(f"({setting('outputs')},)", scope)

    return run


def encode(value: Any) -> array[float]:
    """Rows, columns, then the entries row by row. Whatever is no real array has no rows."""
    with contextlib.suppress(TypeError, ValueError, IndexError, ArithmeticError):
        numpy = sys.modules.get("numpy")
        if hasattr(value, "tolist") and not hasattr(value, "dtype"):
            value = value.tolist()  # a matrix of mpmath or SymPy
        if numpy is not None:
            matrix = numpy.atleast_2d(numpy.real_if_close(numpy.asarray(value)).squeeze())
            if matrix.ndim == 2 and matrix.dtype.kind in "fiu" and matrix.itemsize <= 8:
                return array("d", matrix.shape) + array("d", matrix.astype(float).tobytes())
            value = matrix if matrix.dtype.kind in "fO" else []
        rows = value if hasattr(value[0], "__len__") else [value]
        entries = [v for row in rows for v in row]
        if len(set(map(len, rows))) == 1:
            # Numbers with more digits than a double follow a second time, less that double.
            rests = [float(v - type(v)(float(v))) if math.isfinite(v) else 0 for v in entries]
            if any(rests):
                return array("d", [-len(rows), len(rows[0]), *map(float, entries), *rests])
            return array("d", [len(rows), len(rows[0]), *map(float, entries)])
    return array("d", [0, 0])


def sheets_of(value: Any) -> list[Any]:
    """Values over x, t and the unknowns, as one matrix for each unknown; anything else as it is."""
    numpy = sys.modules.get("numpy")
    with contextlib.suppress(TypeError, ValueError):
        if numpy is not None and (block := numpy.squeeze(value)).ndim == 3:
            return list(numpy.moveaxis(block, numpy.argmin(block.shape), 0))
    return [value]


def explain(error: BaseException) -> None:
    """Writes the error with the user's own frames, and without ours."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if frame.filename not in (__file__, "<string>")]
    last = "".join(traceback.format_exception_only(type(error), error))
    places = [f for f in theirs if "-packages" not in f.filename][-4:]
    path("error").write_text(last + "".join(traceback.format_list(places)), encoding="utf-8")


def answer(call: Callable[[str], Any]) -> None:
    try:
        result = call(setting("arguments"))
        # A long list is a table, with one row for each node.
        several = isinstance(result, tuple) or (isinstance(result, list) and len(result) < 8)
        with open(path("result"), "wb") as file:
            for value in result if several else [result]:
                for sheet in sheets_of(value):
                    encode(sheet).tofile(file)
    except BaseException as error:
        explain(error)


def serve(call: Callable[[str], Any]) -> None:
    with open(path("requests"), "rb", 0) as requests:
        with open(path("replies"), "wb", 0) as replies:
            while requests.read(1):
                # Each call has a copy of the process, so it leaves no state for the next.
                if (child := os.fork()) == 0:
                    answer(call)
                    os._exit(0)
                code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
                if code != 0:
                    how = f"was killed by signal {-code}" if code < 0 else f"exited with {code}"
                    path("error").write_text(f"the interpreter {how}.", encoding="utf-8")
                replies.write(b".")


def main() -> None:
    sys.dont_write_bytecode = True
    sys.meta_path.insert(0, NoPlots())
    try:
        call = prepare()
    except BaseException as error:
        explain(error)
        sys.exit(1)
    serve(call)


if __name__ == "__main__":
    main()
