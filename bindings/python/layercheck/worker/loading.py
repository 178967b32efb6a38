"""Reads the solver's file, and makes its imports find what they do for its author."""
from __future__ import annotations

import ast
import contextlib
import importlib.machinery
import json
import linecache
import os
import re
import sys
from pathlib import Path

LIBRARIES = {"numpy", "scipy", "mpmath", "sympy", "pandas", "numba"}
CELL = 100_000  # a notebook's lines count from this many times the number of their cell
TIMERS = ("%%time", "%%capture", "%%prun")


def cell_source(text: str) -> str:
    """Without the magics and shell commands. What %time measures is kept."""
    if text.lstrip().startswith("%%") and not text.lstrip().startswith(TIMERS):
        return ""
    with contextlib.suppress(SyntaxError):
        ast.parse(text)
        return text
    text = re.sub(r"(?m)^(\s*)%time ", r"\1", text)
    return re.sub(r"(?m)^([ \t]*)(%%?[a-z]|![\w./]|\?|[\w.]+\?$).*", r"\1pass", text)


def read_tree(file: str) -> ast.Module:
    if not file.endswith(".ipynb"):
        return ast.parse(Path(file).read_bytes(), file)
    try:
        notebook = json.loads(Path(file).read_bytes())
        cells = notebook["cells"] if "cells" in notebook else notebook["worksheets"][0]["cells"]
        language = notebook["metadata"].get("kernelspec", {}).get("language", "python")
        code = ["".join(c.get("source", c.get("input"))) for c in cells if c["cell_type"] == "code"]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise ValueError(f"{file} is no notebook. Save it again from Jupyter.") from None
    if not language.lower().startswith("python"):
        raise ValueError(f"{file} is a notebook in {language}. Export it as a script.")
    tree = ast.parse("")
    for number, text in enumerate(map(cell_source, code), 1):
        name = f"{file}, cell {number}"
        linecache.cache[name] = (len(text), None, text.splitlines(True), name)
        statements = ast.increment_lineno(ast.parse(text, name), CELL * number).body
        tree.body += [s for s in statements if getattr(s, "module", "") != "__future__"]
    return tree


def lies_beside_solver(module: str) -> bool:
    """Whether the first folder on the path has it. One without __init__.py yields to others."""
    spec = importlib.machinery.PathFinder.find_spec(module.partition(".")[0], sys.path[:1])
    return spec is not None and spec.origin is not None


def imports_of(tree: ast.Module) -> list[tuple[int, str, list[str]]]:
    """The dots in front, the module and its members, for each import."""
    found: list[tuple[int, str, list[str]]] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found += [(0, alias.name, []) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            found.append((node.level, node.module or "", [alias.name for alias in node.names]))
    return found


def package_depth(tree: ast.Module, folder: Path) -> int:
    """How many folders around the file are its package, if its imports show that it has one."""
    around = [folder, *folder.parents][:-1]
    depth = 0
    for dots, module, _ in imports_of(tree):
        top = module.partition(".")[0]
        named = [k for k, one in enumerate(around, 1) if one.name == top]
        # A project's folder often has the name of a library, or of the package inside it.
        if not dots and named and not any(folder.glob(f"{top}.py")) and not (folder / top).is_dir():
            inner = around[named[0] - 1].joinpath(*module.split(".")[1:])
            is_there = inner.with_suffix(".py").exists() or inner.is_dir()
            dots = named[0] if is_there and top not in LIBRARIES else 0
        depth = max(depth, dots)
    while 0 < depth < len(around) and (around[depth] / "__init__.py").exists():
        depth += 1
    return min(depth, len(around))


def set_path(tree: ast.Module, file: str) -> str:
    """As if Python were started on the file or, in a package, on its module. Gives the package."""
    folder = Path(file).resolve().parent
    depth = package_depth(tree, folder)
    first = folder.parents[depth - 1] if depth else folder
    ours = os.environ["LAYERCHECK_WORKER"]
    sys.path[:] = [str(first), *(p for p in sys.path if p != ours), str(folder), os.getcwd(), ours]
    for name in list(sys.modules):
        spec = getattr(sys.modules.get(name.partition(".")[0]), "__spec__", None)
        if spec is not None and spec.has_location and lies_beside_solver(name):
            for loaded in [n for n in sys.modules if n.partition(".")[0] == spec.name]:
                del sys.modules[loaded]
    return ".".join(folder.parts[len(folder.parts) - depth :])


def may_change_path(file: Path) -> bool:
    with contextlib.suppress(OSError):
        return bool(re.search(rb"sys\.path|addsitedir|from sys import", file.read_bytes()))
    return False


def import_ahead(tree: ast.Module, only_libraries: bool) -> None:
    """Imports the installed packages once, and not anew in every call.

    Code that changes the path may mean a module of its own by an installed one's name.
    """
    folder = Path(sys.path[0])
    files = [*folder.glob("*.py"), *folder.glob("*/__init__.py"), *folder.glob("*.ipynb")]
    wary = only_libraries or any(map(may_change_path, files))
    imports = imports_of(tree)
    # Those of its helpers too, which lie beside it or in a folder that it names.
    texts = [n.value for n in ast.walk(tree) if isinstance(n, ast.Constant)]
    places = [folder, *(text for text in texts if isinstance(text, str) and os.path.isdir(text))]
    for _, module, _ in list(imports) if only_libraries else []:
        for place in places:
            with contextlib.suppress(OSError, SyntaxError, ValueError):
                imports += imports_of(read_tree(f"{place}/{module.replace('.', '/')}.py"))
    for dots, module, members in imports:
        top = module.partition(".")[0]
        is_own = dots or any(
            Path(place, top).is_dir() or Path(place, top + ".py").exists()
            for place in (sys.path[0], *sys.path[-3:])
        )
        if not is_own and not lies_beside_solver(top) and (not wary or top in LIBRARIES):
            with contextlib.suppress(Exception):
                __import__(module, fromlist=[m for m in members if m != "*"])
