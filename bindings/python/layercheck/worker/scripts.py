"""Gives a script its inputs, and ends it where its outputs are ready. The file is not touched."""
from __future__ import annotations

import ast
from collections.abc import Iterator
from typing import NamedTuple, Union

from .loading import CELL

Loop = Union[ast.For, ast.While]
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


class Place(NamedTuple):
    node: ast.stmt
    body: list[ast.stmt]
    around: tuple[ast.stmt, ...]

    def loops(self) -> list[Loop]:
        return [n for n in (*self.around, self.node) if isinstance(n, (ast.For, ast.While))]

    def is_unconditional(self) -> bool:
        return not self.loops() and all(
            isinstance(n, ast.With) or "__main__" in ast.dump(getattr(n, "test", ast.Pass()))
            for n in self.around
        )


def places_in(body: list[ast.stmt], around: tuple[ast.stmt, ...] = ()) -> Iterator[Place]:
    """Every statement in the order of the text, but for those inside definitions."""
    for node in body:
        yield Place(node, body, around)
        parts = [node, *getattr(node, "handlers", []), *getattr(node, "cases", [])]
        for part in [] if isinstance(node, DEFINITIONS) else parts:
            for field in ("body", "orelse", "finalbody"):
                yield from places_in(getattr(part, field, []), (*around, node))


def names_of(node: ast.AST | None) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name)} if node else set()


def targets_of(node: ast.stmt) -> list[ast.expr]:
    return [node.target] if hasattr(node, "target") else getattr(node, "targets", [])


def assigned_by(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.AnnAssign) and node.value is None:
        return set()
    names = (n for target in targets_of(node) for n in ast.walk(target) if isinstance(n, ast.Name))
    return {n.id for n in names if isinstance(n.ctx, ast.Store)}


def may_change(node: ast.stmt, names: set[str]) -> bool:
    """By an assignment to it or to a part of it, or by a statement such as u.append(0)."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        return bool(names_of(node.value.func) & names)
    return any(names_of(target) & names for target in targets_of(node))


def statement(text: str, at: ast.AST) -> ast.stmt:
    node = ast.parse(text).body[0]
    for part in ast.walk(node):
        ast.copy_location(part, at)
    return node


def give_input(name: str, places: list[Place]) -> list[Loop]:
    """Replaces what sets the name. Gives the loops that run through its values."""
    own = [p for p in places if name in assigned_by(p.node)]
    top = next((p for p in own if p.is_unconditional()), None)
    swept: list[Loop] = []
    given: list[Place] = []
    for place in own:
        node, loops = place.node, place.loops()
        used = names_of(getattr(node, "value", None))
        if isinstance(node, ast.For):
            # Beside an assignment of its own, `for n in range(M)` counts something else.
            if top is not None and ast.unparse(node.iter).startswith("range("):
                continue
            drivers: list[Loop] = [node]
        elif place is not top and (name in used or isinstance(node, ast.AugAssign)):
            # n = 2*n steps through the values, unless this pass has set n already.
            if not loops or any(loops[-1] in p.loops() for p in given):
                continue
            drivers = loops[-1:]
        else:
            drivers = [loop for loop in loops if assigned_by(loop) & used]
            if not (drivers or place is top or (top is None and (not given or not used))):
                continue
        given.append(place)
        swept += drivers
        passed = statement(f"{name} = __layercheck__[{name!r}]", node)
        if isinstance(node, ast.For):
            node.body.insert(0, passed)
        elif [type(target) for target in targets_of(node)] == [ast.Name]:
            place.body[place.body.index(node)] = passed
        else:  # it assigns other names too
            place.body.insert(place.body.index(node) + 1, passed)
    return swept


def stop_after(line: int, bodies: list[list[ast.stmt]]) -> None:
    """After the outermost statement that ends last, up to that line."""
    ended = [p for body in bodies for p in places_in(body) if (p.node.end_lineno or 0) <= line]
    if not ended:
        raise LookupError("no statement ends by then. Correct --until.")
    last = max(ended, key=lambda p: (p.node.end_lineno, p.node.end_col_offset, -len(p.around)))
    last.body.insert(last.body.index(last.node) + 1, statement("__stop__()", last.node))


def rewrite(tree: ast.Module, inputs: list[str], outputs: str, until: int, file: str) -> None:
    """The inputs are read from __layercheck__. __stop__() ends the run, and __watch__() says that
    a function's variables may be among the outputs."""
    line = (until + 1) * CELL - 1 if until and file.endswith(".ipynb") else until
    wanted = names_of(ast.parse(outputs or "_", mode="eval")) if outputs != "*" else set()
    functions = [n for n in tree.body if isinstance(n, ast.FunctionDef)]

    def places_of(body: list[ast.stmt]) -> list[Place]:
        return [p for p in places_in(body) if not line or p.node.lineno <= line]

    def assigned_in(body: list[ast.stmt]) -> set[str]:
        return {name for p in places_of(body) for name in assigned_by(p.node)}

    def function_with(names: set[str]) -> ast.FunctionDef | None:
        found = [f for f in functions if names <= assigned_in(f.body)]
        return next((f for f in found if f.name == "main" or len(found) == 1), None)

    inner = set(inputs) - assigned_in(tree.body)
    main = function_with(inner) if inner else None
    if inner and main is None:
        missing = " or ".join(sorted(inner))
        raise LookupError(f"{file} has no assignment to {missing}. Correct --inputs.")
    local = {n for n in wanted - assigned_in(tree.body) if function_with({n}) is not None}
    main = main or (function_with(local) if local else None)
    bodies = [tree.body, *([main.body] if main else [])]
    if line:
        stop_after(line, bodies)
    for body in bodies:
        places = places_of(body)
        swept = [loop for name in inputs for loop in give_input(name, places)]
        for place in [p for p in places if p.node in swept]:
            # One pass is enough. What follows it may count on more, so it runs only if it must.
            loop, end = place.loops()[-1], place.node.end_lineno or 0
            is_last = not line and body is bodies[-1] and all(n in swept for n in place.loops())
            later = any(p.node.lineno > end and may_change(p.node, wanted) for p in places)
            loop.body.append(statement("__stop__()" if is_last and not later else "break", loop))
    if main is not None:
        main.body.insert(0, statement("__watch__()", main))
