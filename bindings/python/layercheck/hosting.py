"""Lets the program call a function of this process, such as one from a notebook cell.

Each worker is a fork of this process, so the function needs no file and no pickling. The program
starts relay.py in its place, and the two end together.
"""
from __future__ import annotations

import contextlib
import inspect
import mmap
import os
import shlex
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .program import InputError
from .worker import calls, folder, quiet, serving, state

Solver = Callable[..., Any]
STATEFUL = (
    "the solver may keep state between calls, and JAX forbids a fresh copy of this process. Remove "
    "its caches and global variables, or verify it before JAX is first used."
)


def arguments_of(solver: Solver, known: Collection[str], functions: Collection[str]) -> str:
    """The call that passes N, and each parameter and named function that the solver names."""
    passed = []
    arguments = inspect.signature(solver).parameters
    for name, argument in arguments.items():
        if argument.kind is argument.VAR_KEYWORD:
            passed += [f"{n}={n}" for n in known if n not in [*arguments, "parts"]]
        elif name in known or (name in functions and argument.default is argument.empty):
            passed.append(name if argument.kind is argument.POSITIONAL_ONLY else f"{name}={name}")
        elif argument.default is argument.empty and argument.kind is not argument.VAR_POSITIONAL:
            raise InputError(
                f"the solver's argument {name} is none of {', '.join([*known, *functions])}. "
                "Rename it, give it a default, or wrap the solver, as in "
                "lambda N, eps: solve(N, 1/eps)."
            )
    return ", ".join(passed)


def silence() -> None:
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")
    for stream in (1, 2):
        os.dup2(sys.stdout.fileno(), stream)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        public = [n for n, value in vars(pyplot).items() if inspect.isfunction(value)]
        vars(pyplot).update({name: quiet.Sink(name) for name in public})
    else:
        sys.meta_path.insert(0, quiet.NoPlots())


def folder_from(link: socket.socket) -> str:
    name = b""
    while not name.endswith(b"\0") and (part := link.recv(4096)):
        name += part
    return os.fsdecode(name[:-1])


def become_worker(link: socket.socket, solver: Solver) -> None:
    def follow_relay() -> None:
        with contextlib.suppress(OSError):
            link.recv(1)
        os.killpg(0, signal.SIGKILL)

    os.setsid()
    os.environ["LAYERCHECK_WORKER"] = folder_from(link)
    os.register_at_fork(after_in_child=link.close)
    threading.Thread(target=follow_relay, daemon=True).start()
    silence()
    call = calls.function_call("solver", {"solver": solver})

    def in_new_thread(arguments: str) -> Any:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(call, arguments).result()

    # GNU's OpenMP would wait for the threads that it once started for this one.
    maps = Path("/proc/self/maps")
    has_openmp = maps.exists() and b"libgomp" in maps.read_bytes()
    serving.serve_in_copies(in_new_thread if has_openmp else call, solver, mmap.mmap(-1, 1))


def host(listener: socket.socket, solver: Solver, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    listener.settimeout(1)
    while os.getppid() == parent:
        try:
            link = listener.accept()[0]
        except socket.timeout:
            continue
        if os.fork() == 0:
            become_worker(link, solver)
            return
        link.close()


def serve_in_thread(link: socket.socket, watch: state.Watch, turn: threading.Lock) -> None:
    folder.OWN.folder = folder_from(link)
    call = calls.function_call("solver", {"solver": watch.roots})
    with link, contextlib.suppress(OSError), open(folder.path("requests"), "rb", 0) as requests:
        while requests.read(1):
            with turn, open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
                asked = sys.stdin
                serving.answer(call)
                sys.stdin = asked
                if watch.has_changed():
                    watch.first = None  # and so it stays
                    folder.put("error", STATEFUL)
            folder.put("replies", ".")


@contextlib.contextmanager
def hosted(listener: socket.socket, solver: Solver) -> Iterator[None]:
    def host_in_threads(watch: state.Watch, turn: threading.Lock) -> None:
        with contextlib.suppress(OSError):
            while True:
                task = (listener.accept()[0], watch, turn)
                threading.Thread(target=serve_in_thread, args=task, daemon=True).start()

    # Once JAX has started its threads, it hangs in a copy of the process.
    if getattr(sys.modules.get("jax._src.xla_bridge"), "_backends", None):
        shared = (state.Watch(solver), threading.Lock())
        if shared[0].first is None:
            raise InputError(STATEFUL)
        threading.Thread(target=host_in_threads, args=shared, daemon=True).start()
        try:
            yield
        finally:
            listener.shutdown(socket.SHUT_RDWR)
        return
    parent = os.getpid()
    if (child := os.fork()) == 0:
        try:
            host(listener, solver, parent)
        finally:
            os._exit(0)
    try:
        yield
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


@contextlib.contextmanager
def flags_for(
    solver: Solver, known: Collection[str], functions: Collection[str]
) -> Iterator[list[str]]:
    """The flags under which the program calls `solver`, for as long as the block lasts."""
    name = getattr(solver, "__name__", "solver").strip("<>")
    call = f"{name}({arguments_of(solver, known, functions)})"
    with tempfile.TemporaryDirectory() as place, socket.socket(socket.AF_UNIX) as listener:
        address = os.path.join(place, "socket")
        listener.bind(address)
        listener.listen()
        relay = str(Path(__file__).with_name("relay.py"))
        with hosted(listener, solver):
            command = shlex.join([sys.executable, "-IS", relay, address])
            yield ["--worker", command, "--function", f"{relay}:{call}"]
