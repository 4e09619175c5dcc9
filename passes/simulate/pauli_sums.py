"""Operators as sums of Pauli words. The key (x, z) stands for X on the bits of x, after Z on the bits of z."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Words = Mapping[tuple[int, int], complex]

IDENTITY: Words = {(0, 0): 1}
CANCELLED = 4e-15  # What rounding leaves of terms of size 1 that cancel.


def words_of(matrix: NDArray, masks: Sequence[int]) -> Words:
    """`matrix`, whose k-th qubit is the one bit of `masks[k]`."""
    spread = [0]
    signs: NDArray = np.ones((1, 1))
    for mask in masks:
        spread, signs = [bits | more for bits in spread for more in (0, mask)], np.kron(signs, [[1, 1], [1, -1]])
    columns = np.arange(len(matrix))
    table = matrix[columns[:, None] ^ columns, columns] @ signs / len(matrix)
    return {(spread[x], spread[z]): complex(table[x, z]) for x, z in np.argwhere(abs(table) > CANCELLED).tolist()}


def matrix_of(words: Words, qubits: int) -> NDArray:
    matrix, columns = np.zeros((1 << qubits,) * 2, dtype=complex), np.arange(1 << qubits)
    for (x, z), weight in words.items():
        matrix[columns ^ x, columns] += weight * (1.0 - 2.0 * (np.bitwise_count(columns & z) & 1))
    return matrix


def times(left: Words, right: Words, *, of_unitaries: bool = True) -> Words:
    found: dict[tuple[int, int], complex] = {}
    for (x, z), weight in left.items():
        for (other_x, other_z), other in right.items():
            key = x ^ other_x, z ^ other_z
            found[key] = found.get(key, 0) + (-weight if (z & other_x).bit_count() & 1 else weight) * other
    return {key: weight for key, weight in found.items() if abs(weight) > CANCELLED * of_unitaries}


def adjoint(words: Words) -> Words:
    return {(x, z): (-1) ** (x & z).bit_count() * weight.conjugate() for (x, z), weight in words.items()}


def combined(terms: Iterable[tuple[complex, Words]]) -> Words:
    found: dict[tuple[int, int], complex] = {}
    for factor, words in terms:
        for key, weight in words.items():
            found[key] = found.get(key, 0) + factor * weight
    return {key: weight for key, weight in found.items() if weight}


def support(words: Words) -> int:
    mask = 0
    for x, z in words:
        mask |= x | z
    return mask


def weight_of(words: Words) -> float:
    """A bound on the operator's norm."""
    return sum(map(abs, words.values()))
