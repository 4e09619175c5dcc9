"""Plain linear algebra that several stages must agree on."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

# Relative to the norm: differences and singular values this small are rounding.
ROUNDING = 1e-12


def qubits_for(shape: tuple[int, ...]) -> int:
    """The size of the system register for a matrix of this shape."""
    return max(1, (max(shape) - 1).bit_length())


def asymmetry(matrix: NDArray) -> float:
    """How far a square matrix is from Hermitian, relative to its largest entry."""
    return float(abs(matrix - matrix.conj().T).max() / (abs(matrix).max() or 1))


def is_hermitian(matrix: NDArray) -> bool:
    return matrix.shape[0] == matrix.shape[1] and asymmetry(matrix) <= ROUNDING


def rank(singular_values: NDArray) -> int:
    return int((singular_values > ROUNDING * singular_values.max()).sum())


def denoised(matrix: NDArray, noise: float) -> NDArray:
    """Without the singular values, and the asymmetry, that are no larger than `noise`."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    kept = left * np.where(values > noise, values, 0) @ right
    if kept.shape[0] == kept.shape[1] and abs(kept - kept.conj().T).max() <= noise:
        return (kept + kept.conj().T) / 2
    return kept


def result_shape(shape: tuple[int, int], transform: str) -> tuple[int, int]:
    rows, columns = shape
    return {"right": (columns, columns), "left": (rows, rows)}.get(transform, shape)


def transformed(matrix: NDArray, function: Callable[[NDArray], NDArray], transform: str) -> NDArray:
    """The block that `transform` defines, computed classically. Only checks use this, never a circuit."""
    if transform == "eigen":
        values, vectors = np.linalg.eigh(matrix)
        return vectors * function(values) @ vectors.conj().T
    left, values, right = np.linalg.svd(matrix)
    values = values[: rank(values)]
    if transform == "diamond":
        return left[:, : len(values)] * function(values) @ right[: len(values)]
    vectors = left if transform == "left" else right.conj().T
    return vectors * function(np.pad(values, (0, len(vectors) - len(values)))) @ vectors.conj().T
