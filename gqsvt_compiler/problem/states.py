"""An input state: a basis state's index, a unit vector, or a product state as one letter for each qubit."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

InputState = int | NDArray | str

LETTERS = {
    "0": np.array([1.0, 0.0]),
    "1": np.array([0.0, 1.0]),
    "+": np.array([1.0, 1.0]) / math.sqrt(2),
    "-": np.array([1.0, -1.0]) / math.sqrt(2),
}


def amplitudes(state: InputState, size: int) -> NDArray:
    if isinstance(state, int):
        return (np.arange(size) == state).astype(complex)
    if isinstance(state, str):
        return functools.reduce(np.kron, [LETTERS[letter] for letter in state]).astype(complex)
    return state


def factors(state: InputState, qubits: int) -> list[NDArray] | None:
    """Each qubit's own state, the most significant first, up to a phase; None if they are entangled."""
    if isinstance(state, int | str):
        return [LETTERS[letter] for letter in (state if isinstance(state, str) else f"{state:0{qubits}b}")]
    if len(state) != 1 << qubits:
        return None
    peak = int(abs(state).argmax())
    pairs = [state[[peak & ~(1 << bit), peak | 1 << bit]] for bit in reversed(range(qubits))]
    found = [pair / np.linalg.norm(pair) for pair in pairs]
    product = functools.reduce(np.kron, found)
    return found if np.allclose(product * (state[peak] / product[peak]), state, rtol=0, atol=1e-14) else None
