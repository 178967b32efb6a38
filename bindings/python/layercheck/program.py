"""Runs the program, and turns its exit codes into exceptions."""
from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any


class Error(Exception):
    """The program gave no result."""


class InputError(Error, ValueError):
    """The study or an argument is at fault."""


class NoAnswer(Error):
    """No trustworthy answer could be computed."""


class WrongAnswer(Error):
    """The solver returned something that no correct one could, such as NaN."""


def location() -> str:
    own = Path(__file__).parent / "bin/layercheck"
    return str(own) if own.exists() else os.environ.get("LAYERCHECK", "layercheck")


def run(*words: str) -> Any:
    """The JSON that a command prints. Its warnings, unless they are in there, are issued."""
    pipe = subprocess.PIPE
    command = [location(), *words, "--format", "json"]
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, encoding="utf-8") as child:
        try:
            out, errors = child.communicate()
        except BaseException:
            child.send_signal(signal.SIGINT)  # so that it ends its workers and removes its files
            child.communicate()
            raise
    if not out:
        kind = {1: WrongAnswer, 2: InputError, 3: NoAnswer}.get(child.returncode, Error)
        raise kind(errors.strip() or f"layercheck exited with {child.returncode}")
    document = json.loads(out)
    for line in [] if "warnings" in document else errors.splitlines():
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), stacklevel=3)
    return document


def main() -> None:
    os.execvp(location(), ["layercheck", *sys.argv[1:]])
