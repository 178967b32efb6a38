"""Answers calls, each in a process that no earlier call has changed."""
from __future__ import annotations

import ast
import builtins
import linecache
import mmap
import os
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any

from .calls import Call, code_call, function_call, load_module, script_call
from .folder import path, put, setting
from .loading import CELL, import_ahead, read_tree, set_path
from .quiet import NoPlots, Sink, press_enter
from .state import Names, Unseen, Watch

IDLE, BUSY, RELOAD, ENDED = range(4)


def explain(error: BaseException) -> None:
    """Writes the error with the user's own frames, and without ours."""
    ours = (os.path.dirname(os.path.dirname(__file__)), "<")
    places = []
    for frame in traceback.extract_tb(error.__traceback__):
        file, line = frame.filename, frame.lineno or 0
        if file.endswith(".ipynb"):
            file, line = f"{file}, cell {line // CELL}", line % CELL
        if not file.startswith(ours) and "-packages" not in file and "/importlib/" not in file:
            text = linecache.getline(file, line).strip()
            places.append(traceback.FrameSummary(file, line, frame.name, line=text))
    last = "".join(traceback.format_exception_only(type(error), error))
    put("error", last + "".join(traceback.format_list(places[-4:])))


def answer(call: Call) -> None:
    press_enter()
    try:
        call(setting("arguments")).write()
    except BaseException as error:
        explain(error)


def serve_calls(call: Call, watch: Watch, phase: mmap.mmap) -> None:
    """Until a call changes this process; the reply to that one is left to the parent."""
    own = os.getpid()
    with open(path("requests"), "rb", 0) as requests, open(path("replies"), "wb", 0) as replies:
        while (request := requests.read(1)) == b".":
            phase[0] = BUSY
            answer(call)
            if os.getpid() != own or watch.has_changed():
                return
            phase[0] = IDLE
            replies.write(b".")
    phase[0] = RELOAD if request else ENDED


def in_copies(work: Callable[[], None], phase: mmap.mmap, last: int) -> None:
    """Does the work in one copy of this process after another, until the phase reaches `last`."""
    phase[0] = IDLE
    while phase[0] < last:
        phase[0] = IDLE
        if (child := os.fork()) == 0:
            try:
                work()
            finally:
                os._exit(0)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code != 0 and last == ENDED:
            sys.exit(f"it was killed by signal {-code}" if code < 0 else code)
        if phase[0] == BUSY:
            if code != 0:
                how = f"was killed by signal {-code}" if code < 0 else f"exited with {code}"
                put("error", f"the interpreter {how}.")
            put("replies", ".")


def serve_in_copies(call: Call, roots: Any, phase: mmap.mmap) -> None:
    seen = roots if Watch(roots).first is not None else Unseen()
    in_copies(lambda: serve_calls(call, Watch(seen), phase), phase, RELOAD)


def count_threads() -> int:
    tasks = "/proc/self/task"
    return len(os.listdir(tasks)) if os.path.isdir(tasks) else threading.active_count()


def load_and_serve(tree: ast.Module, file: str, package: str, phase: mmap.mmap) -> None:
    # BLAS starts its threads again after a fork, when it first has work.
    if "numpy" in sys.modules and os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        sys.modules["numpy"].ones((300, 300)) @ sys.modules["numpy"].ones((300, 300))
    threads = count_threads()
    name, code = setting("function"), setting("code")
    roots: Any = Unseen()
    try:
        import_ahead(tree, only_libraries=False)
        if name or code:
            scope = load_module(tree, file, package)
            roots = Names(scope)
            unpassed = setting("unpassed")
            call = code_call(code, scope) if code else function_call(name, scope, unpassed)
        else:
            call = script_call(tree, file, package)
    except BaseException as error:
        explain(error)
        os._exit(1)
    if count_threads() > threads:  # a copy would wait for them in vain
        serve_calls(call, Watch(roots), phase)
    else:
        serve_in_copies(call, roots, phase)


def main() -> None:
    """The libraries are imported once. A copy then loads the solver, and copies of that serve."""
    sys.dont_write_bytecode = True
    sys.meta_path.insert(0, NoPlots())
    press_enter()
    file = setting("file")
    sys.argv = [file]
    vars(builtins).update(display=Sink(), get_ipython=Sink())  # a notebook, or its export, has them
    try:
        tree = read_tree(file)
        package = set_path(tree, file)
        import_ahead(tree, only_libraries=True)
    except BaseException as error:
        explain(error)
        sys.exit(1)
    phase = mmap.mmap(-1, 1)
    in_copies(lambda: load_and_serve(tree, file, package, phase), phase, ENDED)
