"""A study that is written in Python."""
from __future__ import annotations

import contextlib
import json
import numbers
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Union


def toml(value: object) -> str:
    if isinstance(value, (str, bool)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{toml(k)} = {toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, Iterable):
        return "[" + ", ".join(map(toml, value)) + "]"
    raise TypeError(f"a study cannot hold {value!r}. Use text, numbers, lists and dictionaries.")


class Study:
    """Takes the keys of a study file as arguments, with a dictionary for each section."""

    def __init__(self, **keys: object) -> None:
        self.text = "".join(f"{key} = {toml(value)}\n" for key, value in keys.items())

    def __repr__(self) -> str:
        return self.text


StudyLike = Union[Study, str, "os.PathLike[str]"]


@contextlib.contextmanager
def as_file(study: StudyLike) -> Iterator[str]:
    if not isinstance(study, Study):
        yield os.fspath(study)
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.toml")
        path.write_text(study.text, encoding="utf-8")
        yield str(path)
