"""Measures the cost of `verify` beside an earlier release, and prints Markdown.

Usage: verdicts.py PROGRAM RELEASED_PROGRAM STUDY...
"""

import math
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

# The release is stopped when it has used so many times our time, since it may run for an hour.
PATIENCE = 5
VERDICTS = {0: "pass", 1: "fail", 3: "inconclusive"}


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    verdict: str | None


def cost(program: str, study: str, most_seconds: int = resource.RLIM_INFINITY) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        child = subprocess.Popen(
            [program, "verify", study, "--counterexamples", folder],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        resource.prlimit(child.pid, resource.RLIMIT_CPU, (most_seconds, most_seconds))
        _, status, usage = os.wait4(child.pid, 0)
    verdict = VERDICTS.get(os.waitstatus_to_exitcode(status))
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, verdict)


def main(program: str, released: str, *studies: str) -> None:
    print("| Study | Verdict | CPU seconds | MB | Times faster than release 0.2.0 |")
    print("|---|---|---|---|---|")
    for study in studies:
        ours = cost(program, study)
        if ours.verdict is None:
            sys.exit(f"layercheck verify {study} failed")
        theirs = cost(released, study, math.ceil(PATIENCE * ours.seconds))
        ratio = f"{theirs.seconds / ours.seconds:.1f}" if theirs.verdict else f"over {PATIENCE}"
        cells = [f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}", ratio]
        print(f"| `{Path(study).stem}` | {ours.verdict} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
