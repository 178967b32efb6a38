"""Measures layercheck beside its peers, and prints Markdown.

Usage: compare.py BIN_FOLDER STUDY
"""

import json
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import peers

FOLDER, STUDY, RELEASED = sys.argv[1:4]
PROGRAM = f"{FOLDER}/layercheck"
MINUTE = 60.0
# malloc then keeps what is freed, so our solver meets no page faults; dgbsv never does.
KEEP_MEMORY = f"GLIBC_TUNABLES=glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold={2**33}"
TIMED = {
    "timed.py": """import sys, time, numpy
sys.path.append("SOLVERS")
import scalar
def solve(N, eps):
    start, result = time.perf_counter(), scalar.solve(N, eps)
    with open("HERE/times", "a") as log:
        print(time.perf_counter() - start, file=log)
    return result
if __name__ == "__main__":
    numpy.savetxt(sys.stdout, numpy.transpose(solve(int(sys.argv[1]), float(sys.argv[2]))))
""",
    "stepping.py": """import time, numpy as np
from scipy.linalg import solve_banded
def solve(N, M, eps):
    start, tau = time.process_time(), min(0.5, 2 * eps * np.log(N))
    x = np.interp(np.arange(N + 1) / N, [0, 0.5, 1], [0, 1 - tau, 1])
    h, s, t = np.diff(x), x[1:-1], np.linspace(0, 1, M + 1)
    lower = (2 * eps / (h[:-1] + h[1:]) + 2 - s * s) / h[:-1]
    upper = 2 * eps / (h[:-1] + h[1:]) / h[1:]
    d, U = lower + upper + s + M, np.zeros((M + 1, N + 1))
    bands = np.array([np.roll(-upper / d, 1), d / d, np.roll(-lower / d, -1)])
    for n in range(1, M + 1):
        f = 10 * t[n] ** 2 * np.exp(-t[n]) * s * (1 - s)
        U[n, 1:-1] = solve_banded((1, 1), bands, (M * U[n - 1, 1:-1] + f) / d)
    with open("HERE/times", "a") as log:
        print(time.process_time() - start, file=log)
    return x, t, U
""",
    "timed.m": """function [x, U] = timed(N, epsilon)
if ~exist('shishkin'), addpath('SOLVERS'); end
start = tic; [x, U] = shishkin(N, epsilon); took = toc(start);
times = fopen('HERE/times', 'a'); fprintf(times, '%g ', took); fclose(times);
end
""",
}


def output(*words: str) -> str:
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def race(rounds: int, *actions: Callable[[], object]) -> list[float]:
    """Median times, taken in turn so that all meet the same load."""
    times = [[seconds(action) for action in actions] for _ in range(rounds)]
    return [statistics.median(side) for side in zip(*times)]


def run(*arguments: str) -> int:
    """Runs layercheck to completion, and returns its peak memory in bytes."""
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    child = os.posix_spawn(PROGRAM, [PROGRAM, *arguments], os.environ, file_actions=quiet)
    _, status, usage = os.wait4(child, 0)
    if status != 0:
        sys.exit(f"layercheck {' '.join(arguments)} failed")
    return int(usage.ru_maxrss) * 1024


def twice(*arguments: str) -> None:
    """Two runs at once, which share nothing: this shows what a second core is worth here."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: run(*arguments), range(2)))


def row(what: str, measured: str) -> None:
    print(f"| {what} | {measured} |", flush=True)


def scipy_seconds(k: int) -> float | None:
    """The time of the loosest tolerance that gives 8 digits, if any does within a minute."""
    points = [5.0**-k, 3 * 5.0**-k, 2.0 ** -(k + 3), 3 * 2.0 ** -(k + 3), 0.1, 0.5, 0.9]
    words = [word for x in points for word in ("--at", repr(x))]
    answer = json.loads(
        output(
            PROGRAM,
            "reference",
            STUDY,
            "--set",
            f"k={k}",
            "--digits",
            "12",
            "--format",
            "json",
            *words,
        )
    )
    truth = np.array([[float(u) for u in point["u"]] for point in answer["points"]])
    for exponent in range(3, 10):
        with multiprocessing.Pool(1) as pool:
            try:
                took, values = pool.apply_async(
                    timed_collocation, (k, 10.0**-exponent, points)
                ).get(MINUTE)
            except multiprocessing.TimeoutError:
                return None
        if values is None:
            return None
        if np.abs(values - truth).max() <= 3e-8:
            return took
    return None


def timed_collocation(
    k: int, tolerance: float, points: list[float]
) -> tuple[float, peers.Array | None]:
    start = time.perf_counter()
    values = peers.collocate(k, tolerance, points)
    return time.perf_counter() - start, values


def medians(pattern: str, *environment: str) -> dict[str, dict[str, float]]:
    report = json.loads(
        output(
            "env",
            *environment,
            f"{FOLDER}/layercheck_benchmarks",
            f"--benchmark_filter={pattern}",
            "--benchmark_format=json",
            "--benchmark_repetitions=5",
            "--benchmark_min_time=0.2",
            "--benchmark_enable_random_interleaving=true",
        )
    )
    return {b["run_name"]: b for b in report["benchmarks"] if b.get("aggregate_name") == "median"}


def compare_solves(memory: str, powers: list[int], *environment: str) -> None:
    runs = medians("elimination|lapack|whole_solve", *environment)
    ns = {name: b["real_time"] for name, b in runs.items()}
    for power in powers:
        ours, theirs = f"elimination/{2**power}", f"lapack/{2**power}"
        row(
            f"Linear solve, N = 2^{power}, against `dgbsv`; {memory} memory",
            f"{ns[theirs] / ns[ours]:.1f} times faster ({ns[ours] / 2**power:.0f} and "
            f"{ns[theirs] / 2**power:.0f} ns a node); rounding {runs[ours]['error']:.1e} and "
            f"{runs[theirs]['error']:.1e}",
        )
    per_node = [ns[f"whole_solve/{2**power}"] / 2**power for power in (12, 16, 20, 24)]
    row(
        f"Mesh, assembly and solve at N = 2^12, 2^16, 2^20, 2^24; {memory} memory",
        ", ".join(f"{t:.0f}" for t in per_node) + " ns a node",
    )


def compare_reference() -> None:
    ns = {name: b["real_time"] for name, b in medians("reference").items()}
    row(
        "Reference, 30 digits, row k = 18",
        f"{ns['reference/18/30'] / 1e9:.2f} s",
    )
    eight = {k: ns[f"reference/{k}/8"] / 1e9 for k in range(4, 19)}
    ratios: dict[int, float] = {}
    missed: list[int] = []
    for k, ours_time in eight.items():
        theirs_time = scipy_seconds(k)
        if theirs_time is not None:
            ratios[k] = theirs_time / ours_time
            continue
        missed.append(k)
        if k - 1 in missed:
            break  # two misses in a row; later rows are harder still
    row(
        "Reference, 8 digits, against `solve_bvp`",
        f"all 15 rows in {min(eight.values()) * 1e3:.1f} to {max(eight.values()) * 1e3:.1f} ms; "
        f"{min(ratios.values()):.0f} to {max(ratios.values()):.0f} times faster on k = "
        f"{', '.join(map(str, ratios))}; SciPy misses k = {', '.join(map(str, missed)) or 'none'}",
    )


def compare_program() -> None:
    table = json.loads(output(PROGRAM, "table", STUDY, "--format", "json"))
    if not np.allclose([r["values"] for r in table["rows"]], peers.two_mesh_table(), rtol=1e-6):
        sys.exit("the NumPy script computes another table")
    ours, theirs = race(101, lambda: run("table", STUDY), peers.two_mesh_table)
    row(
        "The whole process `table`, against NumPy without its start-up",
        f"{theirs / ours:.1f} times faster ({ours * 1e3:.1f} and {theirs * 1e3:.1f} ms)",
    )
    for name, words in (
        ("`verify`", ["verify", STUDY]),
        ("`table`, N = 2^16 to 2^18", ["table", STUDY, "-N", "65536,131072,262144"]),
        ("`table`, the paper's N", ["table", STUDY]),
    ):
        two, one, pair = race(
            9, lambda: run(*words, "-j2"), lambda: run(*words, "-j1"), lambda: twice(*words, "-j1")
        )
        row(
            f"Two cores against one: {name}",
            f"{one / two:.2f} times faster ({two * 1e3:.0f} and {one * 1e3:.0f} ms); "
            f"separate processes gain {2 * one / pair:.2f}",
        )
    sizes = [run("solve", STUDY, "-N", str(2**power)) / 2**power for power in (22, 24)]
    row(
        "Peak memory of `solve`, N = 2^22 and 2^24",
        f"{sizes[0]:.0f} and {sizes[1]:.0f} bytes a node",
    )


def compare_workers() -> None:
    """The same solver as a function and as a command. Its own time is summed over its calls."""
    solvers = Path(STUDY).resolve().parents[1] / "solvers"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run("init", f"{folder}/study.toml")
        for file, text in TIMED.items():
            (folder / file).write_text(text.replace("SOLVERS", str(solvers)).replace("HERE", name))
        for language, study, function, command in (
            ("SciPy", f"{folder}/study.toml", "timed.py:solve(N, eps)",
             f"/usr/bin/python3 {folder}/timed.py {{N}} {{eps}}"),
            ("Octave", STUDY, "timed.m:timed(N, [eps1, eps2])",
             f"octave-cli {solvers}/upwind.m {{N}} {{eps1}} {{eps2}}"),
        ):
            (folder / "times").write_text("")
            flags = ["--interpreter", "/usr/bin/python3"] if language == "SciPy" else []
            words = ["verify", study, "--function", f"{name}/{function}", *flags]
            rounds = 9
            (kept,) = race(rounds, partial(run, *words))
            own = sum(map(float, (folder / "times").read_text().split())) / rounds
            started = seconds(lambda: run("verify", study, "--solver", command))
            row(
                f"`verify` with a function in {language}, against the same as a command",
                f"{started / kept:.1f} times faster ({kept:.2f} and {started:.1f} s); "
                f"the solver itself computes for {own:.2f} s",
            )


def busy_seconds() -> float:
    """Of the whole machine, since nobody waits for the last copies of a worker."""
    return sum(map(int, Path("/proc/stat").read_text().split()[1:4])) / 100


def compare_overhead() -> None:
    """The CPU time that verify spends outside a Python function, beside release 0.2.0."""
    examples = Path(STUDY).resolve().parents[1]
    with tempfile.TemporaryDirectory() as name:
        run("init", f"{name}/study.toml")
        for file, text in TIMED.items():
            text = text.replace("SOLVERS", str(examples / "solvers")).replace("HERE", name)
            Path(name, file).write_text(text)
        for kind, study, call in (
            ("steady", f"{name}/study.toml", "timed.py:solve(N, eps)"),
            ("in time", str(examples / "gallery/transport.toml"), "stepping.py:solve(N, M, eps)"),
        ):
            def outside(program: str) -> float:
                Path(name, "times").write_text("")
                before = busy_seconds()
                output(program, "verify", study, f"--function={name}/{call}",
                       "--interpreter=/usr/bin/python3")
                own = sum(map(float, Path(name, "times").read_text().split()))
                return busy_seconds() - before - own

            ours, theirs = np.median([[outside(PROGRAM), outside(RELEASED)] for _ in range(3)], 0)
            row(f"CPU time of `verify` outside a Python function, {kind}",
                f"{ours / theirs:.2f} of that of release 0.2.0 ({ours:.2f} and {theirs:.2f} s)")


def compare_nonlinear() -> None:
    """Our process less its start-up, against solve_bvp at its loosest tolerance for 8 digits."""
    points = np.array([1e-4, 0.25, 1 / 3, 0.5, 0.745, 0.99])
    results = []
    for number, (equation, _, ends, eps) in peers.CASH_MAZZIA.items():
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as study:
            data = [f"y({x}) = {datum!r}" for x, datum in enumerate(ends(eps))]
            study.write(f"equations = {json.dumps([equation])}\nboundary = {json.dumps(data)}\n")
            print(f"parameters.eps = {eps}", file=study, flush=True)
            words = ["reference", study.name, "--format=json", *(f"--at={x}" for x in points)]
            truth = [float(p["u"][0]) for p in json.loads(output(PROGRAM, *words))["points"]]
            for tolerance in 10.0 ** -np.arange(3, 11):
                theirs = partial(peers.continue_collocation, number, tolerance, points)
                if np.abs(theirs() - truth).max() <= 1e-8:
                    start = partial(run, "show", study.name)
                    ours, idle, peer = race(21, partial(run, *words, "--digits=8"), start, theirs)
                    results.append(f"no. {number}: {peer / (ours - idle):.1f}")
                    break
            else:
                results.append(f"no. {number}: SciPy misses")
    text = "; ".join(results)
    row("Cash-Mazzia, 8 digits: times faster than `solve_bvp` with continuation", text)


def compare_in_time() -> None:
    study = str(Path(STUDY).parents[1] / "gallery/transport.toml")
    took = race(9, partial(run, "reference", study, "--set=eps=2^-20", "--at=0.5"))[0]
    row("In time: a reference of 6 digits", f"{took:.3f} s")
    parameters = [2.0**-k for k in range(2, 31, 2)]
    words = ["table", study, "--set=eps=" + ",".join(map(str, parameters))]
    script = partial(peers.transport_table, parameters)
    table = json.loads(output(PROGRAM, *words, "--format=json"))
    if not np.allclose([r["values"] for r in table["rows"]], script(), rtol=1e-4):
        sys.exit("the NumPy script computes another table")
    ours, theirs = race(15, partial(run, *words), script)
    row(
        "In time: the process `table`, 15 rows, against NumPy without its start-up",
        f"{theirs / ours:.1f} times faster ({ours * 1e3:.0f} and {theirs * 1e3:.0f} ms)",
    )


def compare_typed() -> None:
    schemes = Path(STUDY).parents[1] / "schemes"
    typed = str(schemes / "upwind-system.toml")
    ours, built_in, numpy = race(
        51, partial(run, "table", typed), partial(run, "table", STUDY), peers.two_mesh_table
    )
    row(
        "The process `table` with upwinding typed",
        f"{ours / built_in:.1f} times the built-in scheme's time, {ours / numpy:.2f} of NumPy's",
    )
    sizes = (2**16, 2**20)
    times = race(5, *(partial(run, "table", typed, "--set=k=8", f"-N{N}") for N in sizes))
    row(
        "The same for one row, N = 2^16 and 2^20",
        " and ".join(f"{t / (3 * N) * 1e9:.0f}" for t, N in zip(times, sizes)) + " ns a node",
    )
    took = race(5, partial(run, "verify", str(schemes / "hybrid.toml")))[0]
    row("`verify` on a typed hybrid scheme", f"{took:.2f} s")


def compare_shifts() -> None:
    study = str(Path(STUDY).parents[1] / "gallery/unit-delay.toml")
    solves = {N: partial(run, "solve", study, "--set=eps=1e-8", f"-N{N}") for N in (2**16, 2**19)}
    times = [f"{t / N * 1e6:.1f}" for t, N in zip(race(3, *solves.values()), solves)]
    sizes = [f"{solve() / N:.0f}" for N, solve in solves.items()]
    row(
        "`solve` with a shift, N = 2^16 and 2^19",
        f"{' and '.join(times)} microseconds a node; {' and '.join(sizes)} bytes a node",
    )


def compare_certificate() -> None:
    words = ["reference", STUDY, "--set=k=18", "--at=0.5", "--digits=20"]
    proved, estimated = race(5, partial(run, *words, "--certify"), partial(run, *words))
    row("20 certified digits, row k = 18", f"{proved:.2f} s; {estimated:.2f} s without the proof")


if __name__ == "__main__":
    print("| What | Measured |\n|---|---|")
    compare_workers()
    compare_overhead()
    compare_nonlinear()
    compare_in_time()
    compare_typed()
    compare_shifts()
    compare_certificate()
    compare_program()
    compare_solves("reused", [11, 20], KEEP_MEMORY)
    compare_solves("fresh", [20])
    compare_reference()
