"""The files through which the program and a worker talk."""
from __future__ import annotations

import os
import threading

OWN = threading.local()  # its `folder` is set where several workers share a process


def path(name: str) -> str:
    return os.path.join(getattr(OWN, "folder", None) or os.environ["LAYERCHECK_WORKER"], name)


def setting(name: str) -> str:
    with open(path(name), "rb", 0) as file:
        return file.read().decode()


def put(name: str, text: str) -> None:
    with open(path(name), "wb") as file:
        file.write(text.encode(errors="replace"))
