"""A report as a dictionary that prints as a table."""

from __future__ import annotations

import html
import json
from collections.abc import Sequence
from typing import Any

from gqsvt_compiler.text.printing import html_table, printable, text_table

Table = tuple[str, Sequence[str], list[list[str]]]
_COUNTS = {"two_qubit_gates": "2q gates", "two_qubit_depth": "2q depth", "gates": "gates", "depth": "depth"}


class Report(dict[str, Any]):
    """The keys are those of docs/report.md."""

    def json(self) -> str:
        return json.dumps(self, indent=2, allow_nan=False) + "\n"

    def summary(self) -> str:
        return (
            f"{self['transform']} by {self['strategy']}, degree {self['degree']:,}, scale {self['scale']:.10g}, "
            f"{self['qubits']} qubits, {self['two_qubit_gates']:,} two-qubit gates, "
            f"two-qubit depth {self['two_qubit_depth']:,}"
        )

    def facts(self) -> list[list[str]]:
        layout, error = self["layout"], self["error"]
        rows = [
            ["polynomial", self["polynomial"]],
            ["transform", "{}, {}x{}".format(self["transform"], *self["shape"])],
            ["target", self["target"]],
            ["encoding", f"{self['encoding']['name']}, alpha {self['encoding']['alpha']:.6g}"],
            ["strategy", self["strategy"]],
            ["degree", f"{self['degree']:,}"],
            ["queries", f"{self['queries']:,}"],
            ["scale", f"{self['scale']:.10g}" + (" (the block is f divided by this)" if self["scale"] > 1 else "")],
            ["alpha", f"{self['alpha']:.10g}"],
            ["qubits", str(self["qubits"])],
            ["system in", " ".join(map(str, layout["system_in"]))],
            ["system out", " ".join(map(str, layout["system_out"]))],
            ["error", ", ".join(f"{name} {value:.1e}" for name, value in error.items())],
            ["checks", self._checks()],
        ]
        if "t_count" in self:
            label = " (estimate)" if self["estimated"] else ""
            rows += [["T count", f"{self['t_count']:,}{label}"], ["T depth", f"{self['t_depth']:,}{label}"]]
        if self["fidelity"] is not None:
            sources = "gate and readout" if "post_selection" in self else "gate"
            rows.append(["fidelity", f"{self['fidelity']:.3g} (estimate, from {sources} errors alone)"])
        if "post_selection" in self:
            rows.append(["post-select", self["post_selection"]["rule"]])
        return rows

    def _checks(self) -> str:
        skipped = [check["subject"] for check in self["checks"] if check["status"] != "passed"]
        passed = f"{len(self['checks']) - len(skipped)} of {len(self['checks'])} parts simulated and right"
        return passed + (f"; too large to check: {', '.join(skipped)}" if skipped else "")

    def tables(self) -> list[Table]:
        passes = [[row["name"], *(f"{row[key]:,}" for key in _COUNTS)] for row in self["passes"]]
        parts = [
            [
                row["name"],
                *(f"{n:,}" for n in (row["uses"], row["two_qubit_gates"], row["uses"] * row["two_qubit_gates"])),
            ]
            for row in self["parts"]
        ]
        tables: list[Table] = [
            ("Cost after each pass", ["pass", *_COUNTS.values()], passes),
            ("Cost by part", ["step", "runs", "2q gates each", "2q gates in all"], parts),
        ]
        if "strategies" in self:
            heads = ["strategy", "queries", "qubits", "scale", "2q gates", "2q depth", "cost"]
            tables.append(("Strategies compared", heads, list(map(_strategy_row, self["strategies"]))))
        return tables

    def refusals(self) -> list[str]:
        return [f"Not {row['strategy']}: {row['refused']}" for row in self.get("strategies", ()) if "refused" in row]

    def notes(self) -> list[str]:
        return self.refusals() + [f"warning: {text}" for text in self["warnings"]]

    def __str__(self) -> str:
        blocks = ["\n".join(f"{name:13}{printable(value)}" for name, value in self.facts())]
        blocks += [f"{title}\n{text_table([heads, *rows])}" for title, heads, rows in self.tables()]
        return "\n\n".join([*blocks, *map(printable, self.notes())])

    def _repr_html_(self) -> str:
        tables = [html_table(heads, rows) for _, heads, rows in [("", (), self.facts()), *self.tables()]]
        return "".join([*tables, *(f"<p>{html.escape(note)}</p>" for note in self.notes())])


def _strategy_row(row: dict[str, Any]) -> list[str]:
    if "refused" in row:
        return [row["strategy"], *["-"] * 6]
    whole = [f"{round(row[key]):,}" for key in ("two_qubit_gates", "two_qubit_depth", "cost")]
    return [row["strategy"], f"{row['queries']:,}", str(row["qubits"]), f"{row['scale']:.4g}", *whole]
