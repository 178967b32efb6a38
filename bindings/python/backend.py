"""Builds the sdist and the wheel (PEP 517): the program, its libraries, and the package here.

It needs nothing from a package index. CMAKE_ARGS adds arguments for CMake, and
LAYERCHECK_BUILD_DIR names a build folder to use in place of build/wheel.
"""
from __future__ import annotations

import base64
import hashlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sysconfig
import tarfile
import zipfile
from pathlib import Path

PACKAGE = Path(__file__).parent / "layercheck"
NOTICES = Path(__file__).parent / "notices"
ROOT = Path(__file__).parents[2]
# As ci/build has it. CMake's own -O3 takes longer to compile.
FIRST_CONFIGURATION = ["-DLAYERCHECK_TESTS=OFF", "-DCMAKE_CXX_FLAGS_RELEASE=-O2 -DNDEBUG"]
SOURCES = """CITATION.cff CMakeLists.txt CMakePresets.json CONTRIBUTING.md README.md environment.yml
pyproject.toml bindings ci cli docs examples properties reference reports solver verification"""


def output(*words: str | Path) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def version() -> str:
    return str(re.findall(r"layercheck VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0])


def metadata() -> bytes:
    return (
        f"Metadata-Version: 2.2\nName: layercheck\nVersion: {version()}\n"
        "Summary: Verifies numerical methods for singularly perturbed problems\n"
        "Requires-Python: >=3.9\nRequires-Dist: numpy\n"
    ).encode()


def build_program() -> Path:
    folder = Path(os.environ.get("LAYERCHECK_BUILD_DIR", ROOT / "build/wheel"))
    first = FIRST_CONFIGURATION + (["-GNinja"] if shutil.which("ninja") else [])
    if (folder / "CMakeCache.txt").exists():
        first = []
    arguments = shlex.split(os.environ.get("CMAKE_ARGS", ""))
    try:
        subprocess.run(["cmake", "-S", ROOT, "-B", folder, *first, *arguments], check=True)
    except (OSError, subprocess.CalledProcessError):
        remedy = "ci/setup installs them, and environment.yml lists them for conda."
        raise SystemExit(f"A build tool or library is missing. {remedy}") from None
    jobs = str(os.cpu_count() or 1)
    subprocess.run(["cmake", "--build", folder, "-j", jobs, "-t", "layercheck_cli"], check=True)
    return folder / "bin/layercheck"


def contents(program: Path, info: str) -> dict[str, bytes]:
    sources = [p for p in PACKAGE.rglob("*") if p.is_file() and p.suffix != ".pyc"]
    files = {p.relative_to(PACKAGE.parent).as_posix(): p.read_bytes() for p in sources}
    files["layercheck/bin/layercheck"] = program.read_bytes()
    # Every Linux has the others. The program looks for these beside itself.
    libraries = re.findall(r"(lib(?:mpfi|mpfr|gmp|sleef)\S+) => (\S+)", output("ldd", program))
    for name, path in libraries:
        files[f"layercheck/bin/libraries/{name}"] = Path(path).read_bytes()
    files |= {f"{info}/licenses/{p.name}": p.read_bytes() for p in sorted(NOTICES.iterdir())}
    versions = "".join(f"{Path(path).resolve().name}\n" for _, path in libraries)
    return files | {f"{info}/licenses/VERSIONS.txt": versions.encode()}


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    name = f"layercheck-{version()}"

    def without_leftovers(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
        return None if entry.name.endswith("/__pycache__") else entry

    with tarfile.open(Path(sdist_directory, f"{name}.tar.gz"), "w:gz") as archive:
        for source in SOURCES.split():
            archive.add(ROOT / source, f"{name}/{source}", filter=without_leftovers)
        about = tarfile.TarInfo(f"{name}/PKG-INFO")
        about.size = len(metadata())
        archive.addfile(about, io.BytesIO(metadata()))
    return f"{name}.tar.gz"


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    info = f"layercheck-{version()}.dist-info"
    files = contents(build_program(), info) | {f"{info}/METADATA": metadata()}
    for name, text in {
        "WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: false\nTag: {tag}\n",
        "entry_points.txt": "[console_scripts]\nlayercheck = layercheck.program:main\n",
    }.items():
        files[f"{info}/{name}"] = text.encode()
    record = ""
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        record += f"{name},sha256={digest},{len(data)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    wheel = f"layercheck-{version()}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel), "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if "/bin/" in name else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel
