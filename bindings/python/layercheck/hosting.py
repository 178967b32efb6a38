"""Lets the program call a function of this process, such as one from a notebook cell.

Each worker is a fork of this process, so the function needs no file and no pickling. The program
starts relay.py in its place, and the two end together.
"""
from __future__ import annotations

import contextlib
import inspect
import os
import shlex
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from . import worker
from .program import InputError

Solver = Callable[..., Any]


def arguments_of(solver: Solver, known: Collection[str]) -> str:
    """The call that passes N and each parameter that the solver names."""
    passed = []
    arguments = inspect.signature(solver).parameters
    for name, argument in arguments.items():
        if argument.kind is argument.VAR_KEYWORD:
            passed += [f"{n}={n}" for n in known if n not in [*arguments, "parts"]]
        elif name in known:
            passed.append(name if argument.kind is argument.POSITIONAL_ONLY else f"{name}={name}")
        elif argument.default is argument.empty and argument.kind is not argument.VAR_POSITIONAL:
            raise InputError(
                f"the solver's argument {name} is none of {', '.join(known)}. Rename it, give it "
                "a default, or wrap the solver, as in lambda N, eps: solve(N, 1/eps)."
            )
    return ", ".join(passed)


def silence() -> None:
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")
    for stream in (1, 2):
        os.dup2(sys.stdout.fileno(), stream)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        public = [n for n, value in vars(pyplot).items() if inspect.isfunction(value)]
        vars(pyplot).update({name: worker.Sink(name) for name in public})
    else:
        sys.meta_path.insert(0, worker.NoPlots())


def become_worker(link: socket.socket, solver: Solver) -> None:
    def follow_relay() -> None:
        with contextlib.suppress(OSError):
            link.recv(1)
        os.killpg(0, signal.SIGKILL)

    os.setsid()
    folder = b""
    while not folder.endswith(b"\0") and (part := link.recv(4096)):
        folder += part
    os.environ["LAYERCHECK_WORKER"] = os.fsdecode(folder[:-1])
    os.register_at_fork(after_in_child=link.close)
    threading.Thread(target=follow_relay, daemon=True).start()
    silence()
    worker.serve(lambda arguments: eval(f"solver({arguments})", {"solver": solver}))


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


@contextlib.contextmanager
def flags_for(solver: Solver, known: Collection[str]) -> Iterator[list[str]]:
    """The flags under which the program calls `solver`, for as long as the block lasts."""
    name = getattr(solver, "__name__", "solver").strip("<>")
    call = f"{name}({arguments_of(solver, known)})"
    parent = os.getpid()
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        address = os.path.join(folder, "socket")
        listener.bind(address)
        listener.listen()
        if (child := os.fork()) == 0:
            try:
                host(listener, solver, parent)
            finally:
                os._exit(0)
        relay = str(Path(__file__).with_name("relay.py"))
        try:
            command = shlex.join([sys.executable, "-IS", relay, address])
            yield ["--worker", command, "--function", f"{relay}:{call}"]
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
