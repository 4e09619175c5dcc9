"""The input state that a user names."""

import os
import re
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import numbers, read_vector
from gqsvt_compiler.problem import spectra
from gqsvt_compiler.problem.states import InputState
from gqsvt_compiler.text.files import exists

_LARGEST_PREPARED = 1 << 14


def state_to_prepare(value: Any, columns: int) -> InputState:
    """As `input_state`, but a product state stays one of 0, 1, + and - for each qubit, so it may be of any width."""
    if isinstance(value, str) and not exists(value):
        qubits, letters = spectra.qubits_for((columns,)), value.strip().strip("|>⟩")
        if letters.lower() == "uniform" and columns == 1 << qubits:
            return "+" * qubits
        if re.fullmatch(r"[01+-]+", letters) and letters.strip("01") and len(letters) == qubits:
            if columns < 1 << qubits:
                raise InputError(f"the input state has {1 << qubits} amplitudes, but the transform takes {columns}")
            return letters
    return input_state(value, columns)


def input_state(value: Any, columns: int) -> int | NDArray:
    """A basis state's index, or a unit vector of `columns` amplitudes.

    Text is a file, "uniform", amplitudes with commas between, one bit for each qubit, or an index.
    """
    if isinstance(value, str) and not exists(value):
        value = _from_text(value.strip(), columns)
    elif isinstance(value, str | os.PathLike):
        value = read_vector(value)
    if isinstance(value, Integral):
        if not 0 <= int(value) < columns:
            raise InputError(f"the input state {value} is not one of the basis states 0 to {columns - 1}")
        return int(value)
    try:
        vector = np.array(value if isinstance(value, list | tuple) else numbers.array(value), dtype=complex).squeeze()
    except InputError as error:
        raise InputError(f"the input state: {error}") from None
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


def _from_text(text: str, columns: int) -> int | NDArray:
    if text.lower() == "uniform":
        _require_preparable(columns)
        return np.ones(columns)
    if re.fullmatch(r"[01]+", bits := text.strip("|>⟩")) and len(bits) == spectra.qubits_for((columns,)):
        return int(bits, 2)
    if re.fullmatch(r"0|[1-9][0-9]{0,1200}", text):
        return int(text)
    if "," not in text:
        raise InputError(
            f"the input state {text[:60]!r} is no file; give a file, an index, {spectra.qubits_for((columns,))} "
            "bits (or + and -), amplitudes with commas between, or 'uniform'"
        )
    return np.array([numbers.number(part) for part in text.strip("[]").split(",")])


def _require_preparable(columns: int) -> None:
    limits.require(
        columns, _LARGEST_PREPARED, "the number of amplitudes to prepare", "give a basis state or a product state"
    )
