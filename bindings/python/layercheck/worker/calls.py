"""The three ways to run a solver: as a function, as a script, and by statements on its file."""
from __future__ import annotations

import ast
import contextlib
import importlib
import importlib.machinery
import sys
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from .folder import put, setting
from .loading import LIBRARIES
from .results import Variables, chosen, evaluated
from .scripts import rewrite
from .values import HELPERS

Call = Callable[[str], Any]
Scope = dict[str, Any]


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


def with_frame(function: Callable[..., Any], frames: list[types.FrameType]) -> Callable[..., Any]:
    """The same function. A call leaves its frame in `frames`, and so its variables."""
    name = getattr(function, "__name__", "")

    def note(frame: types.FrameType, event: str, _: object) -> None:
        if event == "call" and (frame.f_code.co_name == name or not frames):
            frames[:] = [frame]
        if event == "call" and (frame.f_code.co_name == name or isinstance(function, type)):
            sys.setprofile(None)  # a decorator's frames come first

    def watched(*arguments: Any, **named: Any) -> Any:
        sys.setprofile(note)
        try:
            return function(*arguments, **named)
        finally:
            sys.setprofile(None)

    return watched


def function_call(name: str, scope: Scope, unpassed: str = "") -> Call:
    def call(arguments: str) -> Any:
        tree = ast.parse(f"{name}({arguments})", mode="eval")
        # The study's names are numbers by now, so any that is left is the file's.
        for node in floats_of_file(tree.body, scope, False) if unpassed else []:
            text = ast.unparse(node)
            raise NameError(
                f"{text} in --function would be {eval(text, scope)!s:.60} from the solver's file, "
                f"and the study's {unpassed} is not passed. Write that name, or a number."
            )
        last = tree.body
        assert isinstance(last, ast.Call)
        names = {**scope, **HELPERS}
        function = eval(compile(ast.Expression(last.func), "<string>", "eval"), names)
        frames: list[types.FrameType] = []
        names["__called__"] = with_frame(function, frames) if setting("outputs") else function
        last.func = ast.copy_location(ast.Name("__called__", ast.Load()), last)
        result = eval(compile(tree, "<string>", "eval"), names)
        changed = {n: value for n, value in scope.items() if names.get(n) is not value}
        own = {**changed, **(frames[0].f_locals if frames else {})}
        return chosen(result, own, getattr(function, "__self__", None))

    return call


class Inputs:
    """Each is evaluated where it is used, so that it may name what the script has imported."""

    def __init__(self, arguments: str, scope: Scope) -> None:
        call = ast.parse(f"inputs({arguments})", mode="eval").body
        assert isinstance(call, ast.Call)
        self.values = {str(named.arg): ast.Expression(named.value) for named in call.keywords}
        self.scope = scope

    def __getitem__(self, name: str) -> Any:
        return eval(compile(self.values[name], "<string>", "eval"), {**self.scope, **HELPERS})


def code_call(code: str, scope: Scope) -> Call:
    compiled = compile(code, "--code", "exec")

    def call(arguments: str) -> Any:
        inputs = Inputs(arguments, {})
        names = {**scope, **{name: inputs[name] for name in inputs.values}}
        exec(compiled, names)
        # An x or a U of the file's own is left from a demonstration.
        return evaluated({n: v for n, v in names.items() if scope.get(n, names) is not v}, scope)

    return call


def load_module(tree: ast.Module, file: str, package: str) -> Scope:
    name = Path(file).stem
    if package and file.endswith(".py"):
        return vars(importlib.import_module(f"{package}.{name}".removesuffix(".__init__")))
    module = types.ModuleType(name)
    sys.modules.setdefault(name, module)
    module.__file__ = file
    with contextlib.suppress(SystemExit):  # at the end of a demonstration
        exec(compile(tree, file, "exec"), vars(module))
    return vars(module)


class Stop(BaseException):
    """The script's outputs are ready."""


def run_script(code: types.CodeType, scope: Scope, arguments: str) -> Variables | None:
    frames: list[types.FrameType] = []
    results: list[Variables] = []

    def outputs() -> Variables:
        return evaluated({**scope, **(frames[-1].f_locals if frames else {})}, {})

    def stop() -> None:
        results.append(outputs())  # now, since the script may catch the exception and go on
        raise Stop

    scope.update(__layercheck__=Inputs(arguments, scope), __stop__=stop)
    scope.update(__watch__=lambda: frames.append(sys._getframe(1)))
    try:
        with contextlib.suppress(Stop):
            exec(code, scope)
    except SystemExit as ending:
        if ending.code:
            raise
    return results[0] if results else outputs() if scope["__name__"] == "__main__" else None


def script_code(tree: ast.Module, file: str) -> types.CodeType:
    rewrite(tree, setting("inputs").split(), setting("outputs"), int(setting("until")), file)
    code: types.CodeType = compile(tree, file, "exec")
    return code


# A process that multiprocessing spawns imports the main module anew, and needs the same inputs.
AGAIN = """import {0}.calls, {0}.folder, {0}.loading, {0}.quiet, sys
sys.meta_path.insert(0, {0}.quiet.NoPlots())
__file__, __package__ = {0}.folder.setting("file"), {1!r}
{0}.calls.run_script(
    {0}.calls.script_code({0}.loading.read_tree(__file__), __file__),
    globals(), {0}.folder.setting("arguments"))
"""


def script_call(tree: ast.Module, file: str, package: str) -> Call:
    code = script_code(tree, file)
    put("layercheck_main.py", AGAIN.format(__package__, package))

    def call(arguments: str) -> Any:
        module = sys.modules["__main__"] = types.ModuleType("__main__")
        module.__file__, module.__package__ = file, package
        module.__spec__ = importlib.machinery.ModuleSpec("layercheck_main", None)
        return run_script(code, vars(module), arguments)

    return call
