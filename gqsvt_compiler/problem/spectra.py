"""Plain linear algebra that several stages must agree on."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

# Relative to the norm: differences this small may be the rounding of the user's data.
ROUNDING = 1e-12


def qubits_for(shape: tuple[int, ...]) -> int:
    """The size of the system register for a matrix of this shape."""
    return max(1, (max(shape) - 1).bit_length())


def asymmetry(matrix: NDArray) -> float:
    """How far a square matrix is from Hermitian, relative to its largest entry."""
    return float(abs(matrix - matrix.conj().T).max() / (abs(matrix).max() or 1))


def is_hermitian(matrix: NDArray) -> bool:
    return matrix.shape[0] == matrix.shape[1] and asymmetry(matrix) <= ROUNDING


def rank(singular_values: NDArray, shape: tuple[int, ...] = ()) -> int:
    """By the rule of `numpy.linalg.matrix_rank`. The matrix is taken to be square unless `shape` is given."""
    return int((singular_values > _tolerance(singular_values, shape)).sum())


def _tolerance(sizes: NDArray, shape: tuple[int, ...]) -> float:
    return float(sizes.max(initial=0) * max((len(sizes), *shape)) * np.finfo(float).eps)


def doubtful(values: NDArray) -> NDArray:
    """Which values are not zero, but so small that they may be the rounding of the user's data."""
    return (values != 0) & (abs(values) <= ROUNDING * abs(values).max(initial=0))


def resolved(values: NDArray) -> NDArray:
    """With zeros for the `doubtful` ones, which no series within the limit on degree could tell from zero."""
    return np.where(doubtful(values), 0.0, values)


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


def transformed(
    matrix: NDArray, function: Callable[[NDArray], NDArray], transform: str, values: NDArray | None = None
) -> NDArray:
    """The block that `transform` defines, computed classically. Only checks use this, never a circuit.

    `values`, if given, are the eigenvalues or singular values in NumPy's order, with the zeros already settled.
    """
    if transform == "eigen":
        found, vectors = np.linalg.eigh(matrix)
        if values is None:
            values = np.where(abs(found) > _tolerance(abs(found), matrix.shape), found, 0)
        return vectors * function(values) @ vectors.conj().T
    left, found, right = np.linalg.svd(matrix)
    values = found[: rank(found, matrix.shape)] if values is None else values[values != 0]
    if transform == "diamond":
        return left[:, : len(values)] * function(values) @ right[: len(values)]
    vectors = left if transform == "left" else right.conj().T
    return vectors * function(np.pad(values, (0, len(vectors) - len(values)))) @ vectors.conj().T
