"""Phases as JSON or CSV text. docs/phases.md describes both."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Literal

import numpy as np

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.phases.solve import Phases

FORMAT_VERSION = 1


def phases_document(
    phases: Phases,
    *,
    convention: Literal["paper", "pennylane"],
    format: Literal["json", "csv"],
    facts: Mapping[str, float | int | str],
) -> str:
    """`phases` at full precision, with `facts` beside them. A fact never replaces a field of the format."""
    if convention not in ("paper", "pennylane"):
        raise InputError(f"unknown phase convention {convention!r}; use 'paper' or 'pennylane'")
    if format not in ("json", "csv"):
        raise InputError(f"unknown phase format {format!r}; use 'json' or 'csv'")
    head: dict[str, object] = {
        "format_version": FORMAT_VERSION,
        "convention": convention,
        "scale": phases.scale,
        "phase_error": phases.error,
    }
    # PennyLane's GQSP uses the same rotation, but takes a λ for every layer.
    columns = [phases.theta.tolist(), phases.phi.tolist(), [phases.lam] + [0.0] * (len(phases.theta) - 1)]
    angles: dict[str, object] = {"theta": columns[0], "phi": columns[1], "lam": phases.lam}
    if convention == "pennylane":
        angles |= {"lam": columns[2], "angles": columns}
    for key, value in facts.items():
        if key not in head and key not in angles:
            head[key] = value.item() if isinstance(value, np.generic) else value
    if format == "json":
        fields = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in (head | angles).items())
        return "{\n" + ",\n".join(fields) + "\n}\n"
    text = io.StringIO()
    # JSON escapes keep each fact on its own comment line, and a comma in it from starting a spreadsheet cell.
    for key, fact in head.items():
        text.write(f"# {json.dumps(key)[1:-1]} = {json.dumps(fact)}\n".replace(",", "\\u002c"))
    csv.writer(text, lineterminator="\n").writerows([("theta", "phi", "lam"), *zip(*columns, strict=True)])
    return text.getvalue()
