"""Verifies every mesh and scheme on each class, and prints the orders as Markdown.

Usage: rates.py PROGRAM EXAMPLES
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

MESHES = ["shishkin", "bakhvalov", "bakhvalov-shishkin"]
SCHEMES = ["upwind", "fitted", "central", "hybrid", "richardson"]
STUDIES = [
    "paper/example1",
    "gallery/opposed-flows",
    "gallery/mixed",
    "gallery/robin",
    "gallery/reaction-diffusion",
    "gallery/two-parameter",
    "gallery/strongly-coupled",
]


def orders(program: str, study: Path) -> dict[str, str]:
    problem = re.split(r"\n\[\[?(?:method|expect)", study.read_text(encoding="utf-8"))[0]
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
        file.write(f"{problem}\n[method]\nmesh = {MESHES}\nscheme = {SCHEMES}\n")
        file.flush()
        words = [program, "verify", file.name, "--only", "uniform-convergence", "--format", "json"]
        result = json.loads(subprocess.run(words, capture_output=True, check=False).stdout)
    return {
        method["name"]: f"`{method['rate'] or 'none'}`: {check['measured']['order']:.2f}"
        + ("" if check["verdict"] == "pass" else f" ({check['verdict']})")
        for method, check in zip(result["methods"], result["checks"])
    }


print("| Study | Mesh | " + " | ".join(SCHEMES) + " |\n|" + "---|" * (2 + len(SCHEMES)))
for name in STUDIES:
    found = orders(sys.argv[1], Path(sys.argv[2]) / f"{name}.toml")
    for mesh in MESHES:
        cells = [found[f"{scheme} on {mesh}"] for scheme in SCHEMES]
        label = Path(name).name if mesh == MESHES[0] else ""
        print(f"| {label} | {mesh} | " + " | ".join(cells) + " |", flush=True)
