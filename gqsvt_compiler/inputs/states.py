"""The input state that a user names."""

import numbers
import os
import re
from typing import Any

import numpy as np

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import read_vector
from gqsvt_compiler.inputs.data.numbers import number
from gqsvt_compiler.problem import spectra
from gqsvt_compiler.problem.states import InputState
from gqsvt_compiler.text.files import exists

_LARGEST_PREPARED = 1 << 14


def input_state(value: Any, columns: int) -> InputState:
    """A basis state's index, a unit vector of `columns` amplitudes, or the letters of a product state.

    Text is a file, "uniform", amplitudes with commas between, one of 0, 1, + and - for each qubit, or an index.
    """
    if isinstance(value, str) and not exists(value):
        value = _from_text(value.strip(), columns)
        if isinstance(value, str):
            return value
    elif isinstance(value, str | os.PathLike):
        value = read_vector(value)
    if isinstance(value, numbers.Integral):
        if not 0 <= int(value) < columns:
            raise InputError(f"the input state {value} is not one of the basis states 0 to {columns - 1}")
        return int(value)
    try:
        vector = np.array(value, dtype=complex).squeeze()
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("the input state must be a basis state's index or a vector of numbers") from error
    if vector.size != columns or vector.ndim > 1:
        raise InputError(f"the input state has {vector.size} amplitudes, but the transform takes {columns}")
    if not np.isfinite(vector).all() or not vector.any():
        raise InputError("the input state must be finite and not all zero")
    _require_preparable(columns)
    parts = vector.ravel().view(float)  # Complex division would overflow on very small numbers.
    vector = (parts / abs(parts).max()).view(complex)
    return vector / np.linalg.norm(vector)


def _from_text(text: str, columns: int) -> InputState:
    qubits, letters = spectra.qubits_for((columns,)), text.strip("|>⟩")
    if re.fullmatch(r"[01+-]+", letters) and letters.strip("01") and len(letters) == qubits:
        if columns != 1 << qubits:
            raise InputError(
                f"the input state {letters} has {1 << qubits} amplitudes, but the transform takes {columns}"
            )
        return letters
    if text.lower() == "uniform":
        if columns == 1 << qubits:
            return "+" * qubits
        _require_preparable(columns)
        return np.ones(columns)
    if re.fullmatch(r"[01]+", letters) and len(letters) == qubits:
        return int(letters, 2)
    if re.fullmatch(r"0|[1-9][0-9]{0,1200}", text):
        return int(text)
    if "," not in text:
        raise InputError(
            f"the input state {text[:60]!r} is no file; give a file, an index, {qubits} "
            "bits (or + and -), amplitudes with commas between, or 'uniform'"
        )
    return np.array([number(part) for part in text.strip("[]").split(",")])


def _require_preparable(columns: int) -> None:
    limits.require(
        columns, _LARGEST_PREPARED, "the number of amplitudes to prepare", "give a basis state or a product state"
    )
