"""Serves calls of a user's function or script. docs/workers.md describes the protocol."""
from __future__ import annotations

import ast
import contextlib
import dis
import importlib.abc
import importlib.machinery
import math
import os
import re
import sys
import traceback
import types
from array import array
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

LIBRARIES = {"numpy", "scipy", "mpmath", "sympy", "pandas", "numba"}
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


def lies_beside_solver(module: str) -> bool:
    """Whether the first folder on the path has it. One without __init__.py yields to others."""
    spec = importlib.machinery.PathFinder.find_spec(module.partition(".")[0], sys.path[:1])
    return spec is not None and spec.origin is not None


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


def put_first(folder: Path) -> None:
    """Imports find what they would if Python had been started on the solver's file."""
    sys.path[:] = [str(folder), *(p for p in sys.path if p != os.path.dirname(__file__))]
    for name in list(sys.modules):
        spec = getattr(sys.modules.get(name.partition(".")[0]), "__spec__", None)
        if spec is not None and spec.has_location and lies_beside_solver(name):
            for loaded in [n for n in sys.modules if n.partition(".")[0] == spec.name]:
                del sys.modules[loaded]


def may_change_path(file: Path) -> bool:
    with contextlib.suppress(OSError):
        return bool(re.search(rb"sys\.path|addsitedir|from sys import", file.read_bytes()))
    return False


def import_ahead(tree: ast.Module, folder: Path) -> None:
    """Imports the installed packages once, and not anew in every call.

    Code that changes the path may mean a module of its own by an installed one's name.
    """
    wary = any(map(may_change_path, [*folder.glob("*.py"), *folder.glob("*/__init__.py")]))
    for node in ast.walk(tree):
        modules: list[tuple[str, list[str]]] = []
        if isinstance(node, ast.Import):
            modules = [(alias.name, []) for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and node.level == 0:
            modules = [(node.module, [alias.name for alias in node.names])]
        for module, members in modules:
            top = module.partition(".")[0]
            is_own = lies_beside_solver(top) or (folder / top).is_dir()
            if not is_own and (not wary or top in LIBRARIES):
                with contextlib.suppress(Exception):
                    __import__(module, fromlist=members)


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


def holds_float(value: Any, depth: int = 3) -> bool:
    """Whether it is a float, or a collection or a plain object with one."""
    if isinstance(value, float) or getattr(getattr(value, "dtype", None), "kind", "") == "f":
        return True
    if depth == 0 or callable(value) or isinstance(value, types.ModuleType):
        return False
    if not isinstance(value, (list, tuple)):
        value = (value if isinstance(value, Mapping) else getattr(value, "__dict__", {})).values()
    return any(holds_float(item, depth - 1) for item in value)


def floats_of_file(node: ast.AST, scope: dict[str, Any], is_argument: bool) -> Iterator[ast.AST]:
    """The parts of a call, such as E0, cfg["e"] or default(), that bring the file's own floats."""
    root = node
    while isinstance(root, (ast.Attribute, ast.Subscript, ast.Call)):
        root = root.func if isinstance(root, ast.Call) else root.value
    calls = [n for n in ast.walk(node) if isinstance(n, ast.Call)]
    is_computed = any(
        isinstance(n, ast.Constant) and isinstance(n.value, (int, float))
        for call in calls
        for n in ast.walk(call)
    )
    if isinstance(root, ast.Name) and root.id in scope and not is_computed:
        owner = scope[root.id]
        module = owner.__name__ if isinstance(owner, types.ModuleType) else ""
        if (is_argument or root is node) and module.partition(".")[0] not in {*LIBRARIES, "math"}:
            with contextlib.suppress(Exception):  # the call itself will show it
                value = eval(ast.unparse(node), scope)
                if isinstance(value, float) or (is_argument and not calls and holds_float(value)):
                    yield node
    for child in ast.iter_child_nodes(node):
        is_owner = isinstance(node, (ast.Attribute, ast.Subscript)) and child is node.value
        is_called = isinstance(node, ast.Call) and child is node.func
        yield from floats_of_file(child, scope, not is_owner and not is_called)


def call_function(call: str, scope: dict[str, Any]) -> Any:
    """The study's names are numbers by now, so any that is left is the file's."""
    tree = ast.parse(call, mode="eval").body
    for node in floats_of_file(tree, scope, False) if setting("unpassed") else []:
        text = ast.unparse(node)
        raise NameError(
            f"{text} in --function would be {eval(text, scope)!s:.60} from the solver's file, and "
            f"the study's {setting('unpassed')} is not passed. Write that name, or a number."
        )
    return eval(call, scope, {"__vector__": vector})


def prepare() -> Callable[[str], Any]:
    file = setting("file")
    tree = ast.parse(Path(file).read_bytes(), file)
    sys.argv = [file]
    folder = Path(file).resolve().parent
    put_first(folder)
    import_ahead(tree, folder)
    name = setting("function")
    module = types.ModuleType(Path(file).stem if name else "__main__")
    sys.modules.setdefault(module.__name__, module)
    module.__file__ = file
    scope = vars(module)
    if name:
        exec(compile(tree, file, "exec"), scope)
        return lambda arguments: call_function(f"{name}({arguments})", scope)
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


def several(result: Any) -> Any:
    """The results one by one. Their names, if they have any, go to a file."""
    if isinstance(result, Mapping) and result:
        kind, names, values = "keys", list(result), list(result.values())
    elif isinstance(result, tuple) and hasattr(result, "_fields"):
        kind, names, values = "fields", list(result._fields), list(result)
    else:
        return result if is_several(result) else [result]
    lines = (" ".join(str(name).split()) or "_" for name in names)
    path(kind).write_text("\n".join(lines), encoding="utf-8")
    return values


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
        with open(path("result"), "wb") as file:
            for value in several(result):
                encode(value).tofile(file)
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
