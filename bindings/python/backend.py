"""Builds the wheel (PEP 517): the program, its libraries, and the package beside this file.

It needs nothing from a package index. CMAKE_ARGS adds arguments for CMake, and
LAYERCHECK_BUILD_DIR names a build folder to use in place of build/wheel.
"""
from __future__ import annotations

import base64
import hashlib
import os
import re
import shlex
import subprocess
import sysconfig
import zipfile
from pathlib import Path

PACKAGE = Path(__file__).parent / "layercheck"
ROOT = Path(__file__).parents[2]


def output(*words: str | Path) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def build_program() -> Path:
    folder = Path(os.environ.get("LAYERCHECK_BUILD_DIR", ROOT / "build/wheel"))
    first = [] if (folder / "CMakeCache.txt").exists() else ["-DLAYERCHECK_TESTS=OFF"]
    arguments = shlex.split(os.environ.get("CMAKE_ARGS", ""))
    try:
        subprocess.run(["cmake", "-S", ROOT, "-B", folder, *first, *arguments], check=True)
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit("A build tool or library is missing. ci/setup installs them.") from None
    jobs = str(os.cpu_count() or 1)
    subprocess.run(["cmake", "--build", folder, "-j", jobs, "-t", "layercheck_cli"], check=True)
    return folder / "bin/layercheck"


def contents(program: Path) -> dict[str, bytes]:
    sources = [p for p in PACKAGE.rglob("*") if p.is_file() and p.suffix != ".pyc"]
    files = {p.relative_to(PACKAGE.parent).as_posix(): p.read_bytes() for p in sources}
    files["layercheck/bin/layercheck"] = program.read_bytes()
    # Every Linux has the others. The program looks for these beside itself.
    linked = output("ldd", program)
    for name, path in re.findall(r"(lib(?:mpfi|mpfr|gmp|sleef)\S+) => (\S+)", linked):
        files[f"layercheck/bin/libraries/{name}"] = Path(path).read_bytes()
    return files


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    program = build_program()
    version = output(program, "--version").split()[-1]
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    info = f"layercheck-{version}.dist-info"
    files = contents(program)
    for name, text in {
        "METADATA": f"Metadata-Version: 2.1\nName: layercheck\nVersion: {version}\n"
        "Summary: Verifies numerical methods for singularly perturbed problems\n"
        "Requires-Python: >=3.9\nRequires-Dist: numpy\n",
        "WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: false\nTag: {tag}\n",
        "entry_points.txt": "[console_scripts]\nlayercheck = layercheck.program:main\n",
    }.items():
        files[f"{info}/{name}"] = text.encode()
    record = ""
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        record += f"{name},sha256={digest},{len(data)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    wheel = f"layercheck-{version}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel), "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if "/bin/" in name else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel
