"""What can be said of a matrix from its description, without building gates."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.encodings.allowance import Allowance
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.passes.simulate.evolve import evolve
from gqsvt_compiler.passes.simulate.fuse import fuse
from gqsvt_compiler.problem import model, spectra
from gqsvt_compiler.problem.model import Matrix
from gqsvt_compiler.problem.shapes import shape

_MOST_SIMULATED_AMPLITUDES = 1 << 31  # Gates times amplitudes, to read the block of a user's circuit.


@dataclass(frozen=True, eq=False)
class Compiled(model.Transformed):
    """A `Transformed` matrix once its own spec is understood. The callables do their work when first needed."""

    hermitian: bool | None
    encodings: Callable[[Allowance], list[BlockEncoding]]
    entries: Callable[[], NDArray | None]


def children(matrix: Matrix) -> tuple[Matrix, ...]:
    if isinstance(matrix, model.Sum | model.Product | model.Tensor):
        return matrix.parts
    return (matrix.part,) if isinstance(matrix, model.Adjoint) else ()


def leaves(matrix: Matrix) -> Iterator[Matrix]:
    if not children(matrix):
        yield matrix
    for child in children(matrix):
        yield from leaves(child)


def is_opaque(matrix: Matrix) -> bool:
    """Whether A may only be reached through calls to a circuit that was handed to us."""
    return any(isinstance(leaf, model.Oracle | model.Transformed | model.Unspecified) for leaf in leaves(matrix))


def entries(matrix: Matrix) -> NDArray | None:
    """A as an array, or None where it is too large to hold or to work out."""
    if max(shape(matrix)) > limits.EXPLICIT_DIMENSION:
        return None
    parts = [found for child in children(matrix) if (found := entries(child)) is not None]
    if len(parts) < len(children(matrix)):
        return None
    match matrix:
        case model.Dense() | model.Fable():
            return matrix.entries
        case model.Sparse():
            return matrix.entries.toarray()
        case model.Banded():
            return _banded_entries(matrix)
        case model.PauliSum():
            return _pauli_entries(matrix)
        case model.Oracle():
            return _oracle_entries(matrix)
        case model.Sum():
            return functools.reduce(np.add, (w * part for w, part in zip(matrix.weights, parts, strict=True)))
        case model.Product():
            return functools.reduce(np.matmul, parts)
        case model.Tensor():
            return functools.reduce(np.kron, parts)
        case model.Adjoint():
            return parts[0].conj().T
    return matrix.entries() if isinstance(matrix, Compiled) else None


def hermitian_by_form(matrix: Matrix) -> bool | None:
    """Whether A is Hermitian, where its description settles that; else None."""
    rows, columns = shape(matrix)
    if rows != columns:
        return False
    match matrix:
        case model.Dense() | model.Fable() | model.Sparse():
            return spectra.is_hermitian(matrix.entries)
        case model.PauliSum():
            coefficients = np.array(list(matrix.terms.values()), dtype=complex)
            return bool(abs(coefficients.imag).max() <= spectra.ROUNDING / 20 * abs(coefficients).max())
        case model.Banded():
            return _is_hermitian_band(matrix)
        case model.Sum() if np.iscomplex(matrix.weights).any():
            return None
        case model.Sum() | model.Tensor() | model.Adjoint():
            return all(map(hermitian_by_form, children(matrix))) or None
        case model.Unspecified():
            return True
        case Compiled():
            return matrix.hermitian
    return None


def _is_hermitian_band(matrix: model.Banded) -> bool:
    size = 1 << matrix.qubits
    skew: dict[int, complex] = defaultdict(complex)
    for offset, value in matrix.diagonals.items():
        if matrix.cyclic or abs(offset) < size:
            skew[offset % size if matrix.cyclic else offset] += value
            skew[-offset % size if matrix.cyclic else -offset] -= value.conjugate()
    largest = max(map(abs, matrix.diagonals.values()), default=0)
    return all(abs(value) <= spectra.ROUNDING * largest for value in skew.values())


def _banded_entries(matrix: model.Banded) -> NDArray:
    size = 1 << matrix.qubits
    result, rows = np.zeros((size, size), dtype=complex), np.arange(size)
    for offset, value in matrix.diagonals.items():
        present = rows if matrix.cyclic else rows[(rows + offset >= 0) & (rows + offset < size)]
        result[present, (present + offset) % size] += value
    return result


def _pauli_entries(matrix: model.PauliSum) -> NDArray:
    size = shape(matrix)[0]
    result, columns = np.zeros((size, size), dtype=complex), np.arange(size)
    for word, coefficient in matrix.terms.items():
        flips, signs = (int("".join("1" if letter in kind else "0" for letter in word), 2) for kind in ("XY", "YZ"))
        parity = np.bitwise_count(columns & signs) & 1
        result[columns ^ flips, columns] += coefficient * 1j ** (word.count("Y") % 4) * (1.0 - 2.0 * parity)
    return result


def _oracle_entries(matrix: model.Oracle) -> NDArray | None:
    size = shape(matrix)[0]
    amplitudes = size << matrix.width
    if amplitudes > 1 << limits.SIMULATED_QUBITS:
        return None
    fused = fuse(matrix.ops)
    if amplitudes * len(fused) > _MOST_SIMULATED_AMPLITUDES:
        return None
    return matrix.alpha * evolve(fused, np.eye(1 << matrix.width, size))[:size]
