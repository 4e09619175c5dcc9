"""The `matrix` tables that hold data, as opposed to combining other tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import files, numbers
from gqsvt_compiler.inputs.objects import operators
from gqsvt_compiler.inputs.spec import oracles, sources, structured
from gqsvt_compiler.inputs.spec.keys import choice, path_in, positive, under
from gqsvt_compiler.problem import model, spectra

KINDS = ("dense", "pauli", "file", "qasm", "sparse", "banded", "circulant")
OPTIONS = ("alpha", "ancillas", "encoding", "phase", "qubits", "threshold")

SMALL_DIMENSION = 64

_APPLIES_TO = {
    "alpha": "a circuit or the dense encoding; other encodings fix their own",
    "ancillas": "a circuit",
    "phase": "a circuit",
    "encoding": "a matrix given by its entries (dense, sparse or file)",
    "qubits": "a Pauli sum or a Cirq circuit",
    "threshold": 'encoding = "fable"',
}


def leaf(kind: str, table: Mapping[str, Any], folder: Path) -> model.Matrix:
    value = table[kind]
    if kind in ("banded", "circulant"):
        allow_options(table)
        with under(kind):
            return structured.banded(value) if kind == "banded" else structured.circulant(value, folder)
    if kind == "qasm":
        return _oracle(kind, table, folder)
    qubits = table.get("qubits")
    if qubits is not None and not operators.is_operator(value):
        with under("qubits"):
            qubits = numbers.whole_number(qubits, least=1)
    with under(kind):
        content = _content(kind, value, folder, qubits)
    if isinstance(content, dict):
        allow_options(table, "qubits")
        return model.PauliSum(content)
    if hasattr(content, "ops"):
        return _oracle(kind, table, folder)
    default = default_encoding(content) if kind == "file" else kind
    with under("encoding"):
        encoding = choice(table.get("encoding", "dense" if "alpha" in table else default), _ENCODINGS)
    return _ENCODINGS[encoding](content, table)


def default_encoding(entries: Any) -> str:
    """A small matrix means the same however it was stored, and the dense encoding is its cheapest."""
    return "sparse" if numbers.is_sparse(entries) and max(entries.shape) > SMALL_DIMENSION else "dense"


def allow_options(table: Mapping[str, Any], *allowed: str) -> None:
    for option in OPTIONS:
        if option in table and option not in allowed:
            raise InputError(f"{option} does not apply here; it is for {_APPLIES_TO[option]}")


def _content(kind: str, value: Any, folder: Path, qubits: Any) -> Any:
    """Entries, a dict of Pauli terms, or a file's circuit."""
    if kind == "pauli":
        return sources.pauli_terms(value, folder, qubits)
    if kind == "sparse" and isinstance(value, Mapping) and not numbers.is_sparse(value):
        return structured.sparse_entries(value)
    if kind in ("dense", "sparse"):
        return sources.entries(value, folder)
    return files.read_operator(path_in(folder, value), qubits)


def _oracle(kind: str, table: Mapping[str, Any], folder: Path) -> model.Oracle:
    allow_options(table, *oracles.options_for(table[kind]))
    return oracles.oracle(kind, table, folder)


def _full(entries: Any) -> np.ndarray:
    numbers.require_dense(entries.shape)
    return entries.toarray() if numbers.is_sparse(entries) else entries


def _dense(entries: Any, table: Mapping[str, Any]) -> model.Dense:
    allow_options(table, "encoding", "alpha")
    entries = _full(entries)
    if "alpha" not in table:
        return model.Dense(entries)
    with under("alpha"):
        alpha, norm = positive(table["alpha"]), float(np.linalg.norm(entries, 2))
        if alpha < norm * (1 - spectra.ROUNDING):  # It may have been copied from a printed norm.
            raise InputError(f"{alpha} is below the matrix's norm, {norm}; raise it or leave it out")
    return model.Dense(entries, max(alpha, norm))


def _sparse(entries: Any, table: Mapping[str, Any]) -> model.Sparse:
    from scipy.sparse import csr_array

    allow_options(table, "encoding")
    return model.Sparse(csr_array(entries))


def _fable(entries: Any, table: Mapping[str, Any]) -> model.Fable:
    allow_options(table, "encoding", "threshold")
    with under("threshold"):
        threshold = numbers.real_number(table.get("threshold", 0))
        if threshold < 0:
            raise InputError(f"{threshold} must not be negative")
    return model.Fable(_full(entries), threshold)


_ENCODINGS: dict[str, Callable[[Any, Mapping[str, Any]], model.Matrix]] = {
    "dense": _dense,
    "sparse": _sparse,
    "fable": _fable,
}
