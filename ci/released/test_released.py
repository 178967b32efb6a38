"""What release 0.1.0 offered, and every later one must. Add to these tests; never change one.

fields.json, checks.json and the baselines were written by that release.
"""
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROPERTY = "--only discrete-maximum-principle --cases 20 --counterexamples ."
DOCUMENTS = {
    "solve": "solve example1.toml -N 8",
    "table": "table example1.toml --set k=4,5 -N 16,32",
    "tables": "table every-key.toml --error nodal --components",
    "reference": "reference example1.toml --at eps1 --digits 12 --derivative 1",
    "forcing": "forcing manufactured.toml",
    "verify": "verify example1.toml --set k=9 --cases 2",
    "counterexample": f"verify every-key.toml --method 5 {PROPERTY}",
    "methods": "verify every-key.toml --only mesh-invariants --cases 1",
    "list": "verify --list",
    "baseline": "baseline check exact.toml --file exact.json",
    "selftest": "selftest",
}
EXIT_CODES = [
    (0, "--version"),
    (0, "--help"),
    (0, "init new.toml"),
    (2, "init example1.toml"),
    (2, "tabel"),
    (0, "solve example1.toml -N 8 --set k=5 --method 1 --format latex -o out.tex -j 1"),
    (2, "solve example1.toml -N 10"),
    (0, "table example1.toml --set k=4 --error bisected --format markdown --jobs 2"),
    (0, "table example1.toml --set k=4 --error global --format csv --output out.csv"),
    (2, "table missing.toml"),
    (2, "table example1.toml --results missing-{k}-{N}.txt"),
    (3, "table example1.toml --set k=4 --solver false{N} --timeout 5"),
    (0, "reference example1.toml --at 0 --reduced"),
    (2, "reference example1.toml --at 2"),
    (3, "reference resonant.toml --at 0.5 --digits 8"),
    (0, "forcing exact.toml --language c --language fortran"),
    (2, "forcing exact.toml --language cobol"),
    (0, "verify manufactured.toml --only uniform-convergence --seed 7 --junit out.xml"),
    (1, "verify every-key.toml --method 4 -N 128,256,512 --only uniform-convergence"),
    (1, f"verify every-key.toml --method 5 {PROPERTY}"),
    (2, "verify example1.toml --only nothing"),
    (3, "verify example1.toml --set k=4 --solver false{N}"),
    (0, "baseline record exact.toml --file new.json --error two-mesh"),
    (1, "baseline check exact.toml --file manufactured.json --junit out.xml"),
    (2, "baseline check exact.toml --file missing.json"),
    (0, "report manufactured.toml --only hypotheses --no-pdf -o report"),
    (2, "report manufactured.toml --published missing.csv -o report"),
]
# Objects whose keys are data, such as the labels of random cases, and not fields.
KEYED_BY_DATA = {"distribution"}


def fields(value, path=""):
    """Each field's path and type, as in '.rows[].values[]: number'."""
    if isinstance(value, dict) and path.rpartition(".")[2] not in KEYED_BY_DATA:
        return {found for key, item in value.items() for found in fields(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}: list"}.union(*(fields(item, path + "[]") for item in value))
    names = {bool: "boolean", int: "number", float: "number", str: "string", dict: "object"}
    return set() if value is None else {f"{path}: {names[type(value)]}"}


def run(line, folder):
    words = [os.environ["LAYERCHECK"], *line.split()]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True)


class Released(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name) / "released"
        shutil.copytree(HERE, self.folder)

    def document(self, line):
        return json.loads(run(line + " --format json", self.folder).stdout)

    def test_every_json_field_is_still_there_with_its_type(self):
        released = json.loads((HERE / "fields.json").read_text())
        self.assertEqual(released.keys(), DOCUMENTS.keys())
        for name, line in DOCUMENTS.items():
            with self.subTest(line):
                document = self.document(line)
                self.assertEqual(document["format"], 1)
                self.assertEqual(set(released[name]) - fields(document), set())

    def test_a_lost_or_retyped_field_would_be_noticed(self):
        released = fields({"rows": [{"N": 8, "x": "0.5"}]})
        self.assertEqual(released - fields({"rows": [{"N": 8, "x": 0.5}]}), {".rows[].x: string"})
        self.assertEqual(released - fields({"rows": [{"x": "1", "M": 2}]}), {".rows[].N: number"})

    def test_every_check_keeps_its_id_and_passes_on_example_1(self):
        released = json.loads((HERE / "checks.json").read_text())
        listed = {check["id"] for check in self.document("verify --list")["checks"]}
        self.assertEqual(set(released) - listed, set())
        checks = self.document("verify example1.toml --cases 2 --only " + ",".join(released))
        self.assertEqual(
            [(check["id"], check["verdict"]) for check in checks["checks"]],
            [(name, "pass") for name in released],
        )

    def test_every_command_keeps_its_flags_and_exit_codes(self):
        for code, line in EXIT_CODES:
            with self.subTest(line):
                result = run(line, self.folder)
                self.assertEqual(result.returncode, code, result.stdout + result.stderr)

    def test_stored_studies_still_meet_their_stored_baselines(self):
        for name, cells in [("every-key", 9 * 5 * 3), ("exact", 2 * 4), ("manufactured", 2 * 5)]:
            with self.subTest(name):
                check = self.document(f"baseline check {name}.toml --file {name}.json")
                self.assertEqual((check["verdict"], len(check["cells"])), ("pass", cells))

    def test_a_report_keeps_its_files_and_fields(self):
        run("report example1.toml --set k=9 --only hypotheses --no-pdf -o report", self.folder)
        released = json.loads((HERE / "report.json").read_text())
        report = self.folder / "report"
        self.assertEqual([name for name in released["files"] if not (report / name).exists()], [])
        results = json.loads((report / "results.json").read_text())
        self.assertEqual(set(released["fields"]) - fields(results), set())
