"""Structure in a unitary matrix that makes its circuit cheaper. Qubits are positions in the matrix."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.synthesis.one_qubit import is_small

Factor = tuple[NDArray, list[int]]


def is_diagonal(matrix: NDArray) -> bool:
    return is_small(matrix - np.diag(matrix.diagonal()))


def blocks(matrix: NDArray, positions: Sequence[int]) -> NDArray:
    """Entry [r, c] is the matrix on the other qubits, for row r and column c of those at `positions`."""
    count = len(matrix).bit_length() - 1
    others = [p for p in range(count) if p not in positions]
    axes = [*positions, *(p + count for p in positions), *others, *(p + count for p in others)]
    outer, inner = 1 << len(positions), 1 << len(others)
    return matrix.reshape((2,) * (2 * count)).transpose(axes).reshape(outer, outer, inner, inner)


def tensor_factors(matrix: NDArray, qubits: Sequence[int]) -> list[Factor]:
    """Two factors with their qubits if one qubit, or a leading run of them, splits off; otherwise none."""
    singles = [[p] for p in range(len(qubits))]
    for positions in singles + [list(range(end)) for end in range(2, len(qubits) - 1)]:
        parts = blocks(matrix, positions)
        rows = parts.reshape(len(parts) ** 2, -1)
        largest = rows[abs(rows[: len(parts)]).argmax() // rows.shape[1]]
        size = parts.shape[2]
        second = largest * math.sqrt(size / np.vdot(largest, largest).real)
        first = rows @ second.conj() / size
        if is_small((rows - np.outer(first, second)) / math.sqrt(size)):
            return [
                (first.reshape(len(parts), -1), [qubits[p] for p in positions]),
                (second.reshape(size, size), [q for p, q in enumerate(qubits) if p not in positions]),
            ]
    return []


def selecting_qubit(matrix: NDArray) -> tuple[int, NDArray, NDArray] | None:
    """A qubit that only chooses between two unitaries on the others, and those two."""
    for position in range(len(matrix).bit_length() - 1):
        parts = blocks(matrix, [position])
        if is_small(parts[0, 1]) and is_small(parts[1, 0]):
            return position, parts[0, 0], parts[1, 1]
    return None


def peel_controls(matrix: NDArray, qubits: Sequence[int]) -> tuple[NDArray, list[int], dict[int, int]]:
    """A smaller matrix, its targets, and the controls with their values that `matrix` has built in."""
    targets, when = list(qubits), {}
    for qubit in qubits:
        if len(targets) == 1:
            break
        parts = blocks(matrix, [targets.index(qubit)])
        if not (is_small(parts[0, 1]) and is_small(parts[1, 0])):
            continue
        for value in (1, 0):
            if is_small(parts[1 - value, 1 - value] - np.eye(len(matrix) // 2)):
                matrix, when[qubit] = parts[value, value], value
                targets.remove(qubit)
                break
    return matrix, targets, when


def eigenbasis(matrix: NDArray) -> tuple[NDArray, NDArray]:
    """V and p with `matrix` = V diag(exp(ip)) V†. V is unitary even where eigenvalues coincide."""
    if is_diagonal(matrix):
        return np.eye(len(matrix), dtype=complex), np.angle(matrix.diagonal())
    from scipy.linalg import schur

    triangle, basis = schur(matrix, output="complex", check_finite=False)
    return basis, np.angle(triangle.diagonal())


def nearest_unitary(matrix: NDArray) -> NDArray:
    """One Newton step, which removes the rounding that a unitary has gathered."""
    return 1.5 * matrix - 0.5 * matrix @ (matrix.conj().T @ matrix)
