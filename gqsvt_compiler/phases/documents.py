"""Phases as JSON or CSV text. docs/phases.md describes both."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Literal

import numpy as np

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.phases.definite_parity import QspAngles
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
    # PennyLane's GQSP uses the same rotation, but takes a λ for every layer.
    columns = {
        "theta": phases.theta.tolist(),
        "phi": phases.phi.tolist(),
        "lam": [phases.lam] + [0.0] * (len(phases.theta) - 1),
    }
    extra = {"angles": list(columns.values())} if convention == "pennylane" else {"lam": phases.lam}
    return _document(_head(phases, convention), facts, format, columns, {**columns, **extra})


def angles_document(
    angles: QspAngles, *, format: Literal["json", "csv"], facts: Mapping[str, float | int | str]
) -> str:
    """As `phases_document`, for the conventions that have one angle a layer."""
    columns = {"angles": angles.angles.tolist()}
    return _document(_head(angles, angles.convention), facts, format, columns, columns)


def _head(solved: Phases | QspAngles, convention: str) -> dict[str, object]:
    return {
        "format_version": FORMAT_VERSION,
        "convention": convention,
        "scale": solved.scale,
        "phase_error": solved.error,
    }


def _document(
    head: dict[str, object],
    facts: Mapping[str, float | int | str],
    format: str,
    columns: Mapping[str, list[float]],
    angles: Mapping[str, object],
) -> str:
    """CSV lists the `columns`, and JSON the `angles`."""
    if format not in ("json", "csv"):
        raise InputError(f"unknown phase format {format!r}; use 'json' or 'csv'")
    for key, value in facts.items():
        if key not in head and key not in angles:
            head[key] = value.item() if isinstance(value, np.generic) else value
    if format == "json":
        fields = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in {**head, **angles}.items())
        return "{\n" + ",\n".join(fields) + "\n}\n"
    text = io.StringIO()
    # JSON escapes keep each fact on its own comment line, and a comma in it from starting a spreadsheet cell.
    for key, fact in head.items():
        text.write(f"# {json.dumps(key)[1:-1]} = {json.dumps(fact)}\n".replace(",", "\\u002c"))
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue()
