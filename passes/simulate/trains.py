"""Vectors as tensor trains: lists of arrays with axes (left bond, value, right bond).

A product state has one array a qubit. A plain vector is a train of one array.
"""

import functools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Train = list[NDArray]

_SINGULAR_VALUE_NOISE = 2e-15  # One that is zero comes out about this large, in a vector of norm 1.


def product_train(vectors: Iterable[NDArray]) -> Train:
    return [np.asarray(vector, dtype=complex).reshape(1, -1, 1) for vector in vectors]


def basis_train(index: int, qubits: int) -> Train:
    return product_train(np.eye(2)[index >> place & 1] for place in reversed(range(qubits)))


def joined(train: Sequence[NDArray]) -> NDArray:
    """Neighbouring arrays as one."""

    def join(left: NDArray, right: NDArray) -> NDArray:
        return (left.reshape(-1, len(right)) @ right.reshape(len(right), -1)).reshape(len(left), -1, right.shape[2])

    return functools.reduce(join, train)


def split(array: NDArray, negligible: float) -> tuple[Train, float]:
    """One array a qubit, all but the last isometries; and the norm lost with the negligible singular values."""
    train, lost, right = [], 0.0, array.shape[2]
    while array.shape[1] > 2:
        isometry, rest, dropped = factored(array.reshape(2 * len(array), -1), negligible)
        train.append(isometry.reshape(len(array), 2, -1))
        array, lost = rest.reshape(len(rest), -1, right), lost + dropped
    return [*train, array], lost


def factored(matrix: NDArray, negligible: float) -> tuple[NDArray, NDArray, float]:
    """An isometry and a matrix with that product, but for singular values whose norm is the third result."""
    try:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # The quick driver now and then fails to converge.
        from scipy.linalg import svd

        left, values, right = svd(matrix, full_matrices=False, lapack_driver="gesvd")
    kept = max(1, int(np.count_nonzero(values > negligible)))
    dropped = values[kept:][values[kept:] > _SINGULAR_VALUE_NOISE]
    return left[:, :kept], values[:kept, None] * right[:kept], float(dropped @ dropped) ** 0.5


def weighted_sum(terms: Sequence[tuple[complex, Train]]) -> Train:
    """The inner bonds of the terms stand side by side, and the outer ones are shared."""
    if len({len(train) for _, train in terms}) > 1 or len(terms[0][1]) == 1:
        return [functools.reduce(np.add, (weight * joined(train) for weight, train in terms))]
    result, last = [], len(terms[0][1]) - 1
    for place, arrays in enumerate(zip(*(train for _, train in terms), strict=True)):
        lefts = np.cumsum([0, *(len(array) * (place > 0) for array in arrays[:-1])])
        rights = np.cumsum([0, *(array.shape[2] * (place < last) for array in arrays[:-1])])
        total = np.zeros(np.add(arrays[-1].shape, (lefts[-1], 0, rights[-1])), dtype=complex)
        for (weight, _), array, left, right in zip(terms, arrays, lefts, rights, strict=True):
            total[left : left + len(array), :, right : right + array.shape[2]] = array * (1 if place else weight)
        result.append(total)
    return result


def compressed(train: Train, negligible: float) -> Train:
    """With the least bonds, and every array but the first an isometry."""
    train = _swept(train)
    for k in reversed(range(1, len(train))):
        isometry, rest, _ = factored(train[k].reshape(len(train[k]), -1).T, negligible)
        train[k - 1 : k + 1] = train[k - 1] @ rest.T, isometry.T.reshape(len(rest), -1, train[k].shape[2])
    return train


def norm(train: Train) -> float:
    """Exact to rounding even for a difference of nearly equal trains, where a sum of overlaps is not."""
    return float(np.linalg.norm(_swept(train)[-1]))


def distance(found: Train, wanted: Train, phase: complex) -> float:
    """The length of `found` - `phase` x `wanted`."""
    return norm(weighted_sum([(1, found), (-phase, wanted)]))


def overlap(bra: Train, ket: Train) -> complex:
    if len(bra) != len(ket):
        bra, ket = [joined(bra)], [joined(ket)]
    edge = np.ones((1, 1))
    for left, right in zip(bra, ket, strict=True):
        edge = left.reshape(-1, left.shape[2]).conj().T @ np.tensordot(edge, right, 1).reshape(-1, right.shape[2])
    return complex(edge[0, 0])


def _swept(train: Train) -> Train:
    train = list(train)
    for k in range(len(train) - 1):
        isometry, rest = np.linalg.qr(train[k].reshape(-1, train[k].shape[2]))
        train[k : k + 2] = isometry.reshape(len(train[k]), -1, len(rest)), np.tensordot(rest, train[k + 1], 1)
    return train
