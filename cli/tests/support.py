import json
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

PROGRAM = os.environ["LAYERCHECK"]
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
EXAMPLE1 = str(EXAMPLES / "paper/example1.toml")


class Case(unittest.TestCase):
    """Each test runs the program in a folder of its own."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def run_program(self, *words, code=0, **env):
        result = subprocess.run(
            [PROGRAM, *words],
            cwd=self.folder,
            capture_output=True,
            text=True,
            env={**os.environ, **env},
        )
        wanted = [0, 1, 3] if code is None else [code]
        self.assertIn(result.returncode, wanted, result.stdout + result.stderr)
        return result

    def json(self, *words, code=0):
        document = json.loads(self.run_program(*words, "--format", "json", code=code).stdout)
        self.assertEqual(document["format"], 1)
        return document

    def copy(self, source, name, *edits):
        text = Path(source).read_text()
        for old, new in edits:
            self.assertIn(old, text)
            text = text.replace(old, new)
        (self.folder / name).write_text(text)
        return name

    def study(self, equations, boundary, *lines):
        text = f"equations = {json.dumps(equations)}\nboundary = {json.dumps(boundary)}\n"
        (self.folder / "s.toml").write_text(text + "\n".join(lines) + "\n")
        return "s.toml"

    def assert_values(self, study, expected, within, *flags):
        """Holds the reference of the first unknown to a value at each point."""
        result = self.json("reference", study, *(f"--at={x}" for x in expected), *flags)
        for point, value in zip(result["points"], expected.values()):
            self.assertAlmostEqual(float(point["u"][0]), value, delta=within)
        return result

    def checks(self, *words, code):
        return {c["id"]: c for c in self.json("verify", *words, code=code)["checks"]}

    def assert_ends(self, pid):
        status = Path(f"/proc/{pid.strip()}/status")
        for _ in range(500):
            try:
                if "zombie" in status.read_text():
                    return
            except OSError:
                return
            time.sleep(0.02)
        self.fail("the solver's own child is still running")
