"""Results as Python objects, which display as text and, in Jupyter, as HTML."""
from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .program import in_keywords

Array = NDArray[np.float64]
TRACEBACK = r'(\s+File "[^"]*", line \d+, in \S+(\n {4}.*[^.\n])?)+'


def html_table(caption: str, rows: Sequence[Sequence[str]], align: str) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        cells = (f'<{tag} style="text-align:{align}">{escape(cell)}</{tag}>' for cell in row)
        return f"<tr>{''.join(cells)}</tr>"

    body = line(rows[0], "th") + "".join(line(row, "td") for row in rows[1:])
    return f"<p><b>{escape(caption)}</b></p><table>{body}</table>"


class VerdictWarning(UserWarning):
    """Something that a verdict leaves out, such as a range that the solver refused."""


class Verification:
    """`checks` holds each check's JSON by its id, and `json` the whole document."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.json = document
        self.verdict: Literal["pass", "fail", "inconclusive"] = document["verdict"]
        self.checks: dict[str, dict[str, Any]] = {}
        for check in document["checks"]:
            repeated = check["id"] in self.checks
            self.checks[f"{check['id']}, {check['method']}" if repeated else check["id"]] = check
        self.warnings: list[str] = document["warnings"]

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def _rows(self) -> list[list[str]]:
        """The gravest first. Checks that say the same, as after one exception, share a row."""
        rows: dict[tuple[str, str], list[str]] = {}
        for verdict in ("fail", "inconclusive", "pass"):
            for name, check in self.checks.items():
                covers = f" Covers {check['covers']}." if "covers" in check else ""
                if check["verdict"] == verdict:
                    text = in_keywords(check["summary"].rstrip(".") + "." + covers)
                    rows.setdefault((verdict, text), []).append(name)
        lines = [[verdict, ", ".join(names), text] for (verdict, text), names in rows.items()]
        lines += [["warning", "", in_keywords(warning)] for warning in self.warnings]
        shown: set[str] = set()

        def unless_shown(match: re.Match[str]) -> str:
            return "" if match[0] in shown else match[0]

        for line in lines:
            line[2] = re.sub(TRACEBACK, unless_shown, line[2])
            shown.update(m[0] for m in re.finditer(TRACEBACK, line[2]))
        return lines

    def __str__(self) -> str:
        """Unless it passed: what did not, and nothing else. An assertion shows this."""
        if self:
            return repr(self)
        rows = [row for row in self._rows() if row[0] in ("fail", "inconclusive")]
        lines = (f"{verdict} {name}: {summary}" for verdict, name, summary in rows)
        return "\n".join([*lines, f"Verdict: {self.verdict}"])

    def __repr__(self) -> str:
        lines = (f"{verdict:12} {name}: {summary}" for verdict, name, summary in self._rows())
        return "\n".join([f"Verdict: {self.verdict}", *lines])

    def _repr_html_(self) -> str:
        rows = [["Result", "Check", "Evidence"], *self._rows()]
        return html_table(f"Verdict: {self.verdict}", rows, "left")


class Table:
    """`values` has a row for each entry of `parameters`, and a column for each of `N`."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.json = document
        self.N: NDArray[np.int64] = np.array(document["N"])
        self.parameters: list[dict[str, float]] = [row["parameters"] for row in document["rows"]]
        self.values: Array = np.array([row["values"] for row in document["rows"]], dtype=float)
        self.uniform: Array = np.array(document["uniform"]["values"], dtype=float)
        self.orders: Array = np.array(document["uniform"]["orders"], dtype=float)

    def _caption(self) -> str:
        norm = f", {self.json['norm']} norm" if self.json.get("norm", "max") != "max" else ""
        return f"{self.json['error']} error{norm}"

    def _rows(self) -> list[list[str]]:
        labels = [", ".join(f"{n} = {v:.4g}" for n, v in p.items()) for p in self.parameters]
        lines = zip([*labels, "maximum"], [*self.values, self.uniform])
        return [
            ["N", *map(str, self.N)],
            *([label, *(f"{value:.3e}" for value in values)] for label, values in lines),
            ["order", *("" if np.isnan(p) else f"{p:.2f}" for p in self.orders), ""],
        ]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self._rows())]
        lines = ("  ".join(map(str.rjust, row, widths)) for row in self._rows())
        return "\n".join([self._caption(), *lines])

    def _repr_html_(self) -> str:
        return html_table(self._caption(), self._rows(), "right")
