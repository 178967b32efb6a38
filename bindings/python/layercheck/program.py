"""Runs the program, and turns its exit codes into exceptions."""
from __future__ import annotations

import json
import os
import re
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


FLAGS = [
    (r"--no-search", "search=False"),
    (r"--set[ =](\w+=)", r"\1"),
    (r"--set\b", "a keyword argument"),
    (r"--max-N\b", "--max_N"),
    (r"--(KEYWORDS) ('[^']*'|[\d.]*\d\b)", r"\1=\2"),
    (r"--error (two-mesh|bisected|refined|nodal|global)", r"error='\1'"),
    (r"--(KEYWORDS)\b", r"\1="),
    (r"(?<!\S)-([NM]) (\d+(,\d+)*)", r"\1=[\2]"),
    (r"(?<!\S)-j ?1\b", "jobs=1"),
    (r"--function", "the solver's signature"),
    (r"\S*relay\.py:", ""),
]
KEYWORDS = "outputs|layout|where|max_N|timeout|only|seed|jobs|error|norm|parts|method|digits"


def in_keywords(text: str) -> str:
    """A message of the program, with the package's keyword arguments in place of its flags."""
    for pattern, replacement in FLAGS:
        text = re.sub(pattern.replace("KEYWORDS", KEYWORDS), replacement, text)
    return text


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
        raise kind(in_keywords(errors.strip()) or f"layercheck exited with {child.returncode}")
    document = json.loads(out)
    for line in [] if "warnings" in document else errors.splitlines():
        if line.startswith("warning: "):
            warnings.warn(in_keywords(line.removeprefix("warning: ")), stacklevel=3)
    return document


def main() -> None:
    os.execvp(location(), ["layercheck", *sys.argv[1:]])
