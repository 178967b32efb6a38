"""Shared by the tests of release 0.2.0. Never edit it."""
from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent


class Case(unittest.TestCase):
    """Each test works in a copy of this folder."""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name) / "released"
        shutil.copytree(HERE, self.folder)

    def run_line(self, line: str, code: int = 0) -> str:
        words = [os.environ["LAYERCHECK"], *shlex.split(line.replace("PYTHON", sys.executable))]
        result = subprocess.run(words, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(result.returncode, code, f"{line}\n{result.stdout}{result.stderr}")
        return result.stdout

    def document(self, line: str, code: int = 0) -> Any:
        return json.loads(self.run_line(line + " --format json", code))

    def assert_meets(self, baseline: str, flags: str = "") -> None:
        """A baseline is named after its study, and then after what it holds."""
        study = baseline.partition("-")[0]
        check = self.document(f"baseline check {study}.toml --file {baseline}.json {flags}")
        tables = json.loads((HERE / f"{baseline}.json").read_text())["tables"]
        cells = sum(len(row["values"]) for table in tables for row in table["rows"])
        self.assertEqual((check["verdict"], len(check["cells"])), ("pass", cells))
