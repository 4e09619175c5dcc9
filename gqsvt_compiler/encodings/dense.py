"""Block encodings of an explicit matrix from its eigenvalues or singular values, with alpha its norm.

U is a change of basis, a multiplexed rotation of one ancilla, and another change of basis. The changes of
basis cancel between queries, so a query costs one CX a row.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import Multiplexor, Op, gate, inverse
from gqsvt_compiler.problem.spectra import ROUNDING, is_hermitian, qubits_for, rank


def norm_or_alpha(entries: NDArray, alpha: float | None) -> float:
    """The user's alpha if there is one, else the norm."""
    _require_size(entries)
    norm = float(np.linalg.norm(entries, 2))
    if alpha is not None and alpha < norm * (1 - ROUNDING):
        raise InputError(f"matrix.alpha is {alpha!r}, below the matrix's norm {norm!r}; raise it or leave it out")
    return alpha or norm or 1.0


def encode_dense(entries: NDArray, alpha: float | None = None) -> BlockEncoding:
    if not is_hermitian(entries):
        return encode_singular_values(entries, alpha)
    alpha, system = norm_or_alpha(entries, alpha), qubits_for(entries.shape)
    if np.count_nonzero(entries) == np.count_nonzero(entries.diagonal()):
        return encode_diagonal(entries.diagonal().real, system, alpha)
    values, vectors = np.linalg.eigh(entries / 2 + entries.conj().T / 2)
    into = _basis(vectors.conj().T, system)
    return replace(encode_diagonal(values, system, alpha), before=into, after=tuple(inverse(into)))


def encode_singular_values(entries: NDArray, alpha: float | None = None) -> BlockEncoding:
    """An encoding whose `select` holds the singular values, even where A is Hermitian and indefinite."""
    alpha, system = norm_or_alpha(entries, alpha), qubits_for(entries.shape)
    left, values, right = np.linalg.svd(entries)
    values[rank(values) :] = 0
    return replace(encode_diagonal(values, system, alpha), before=_basis(right, system), after=_basis(left, system))


def _require_size(entries: NDArray) -> None:
    limits.require(
        max(entries.shape),
        limits.DENSE_ENCODING_DIMENSION,
        "the dimension of the dense matrix",
        "set matrix.encoding = 'sparse' or 'fable', or give it as a Pauli sum, a band or your own circuit",
    )


def encode_diagonal(values: NDArray, system: int, alpha: float) -> BlockEncoding:
    """The diagonal matrix of the real `values`."""
    padded = np.pad(np.clip(values / alpha, -1, 1), (0, (1 << system) - len(values)))
    select = (gate(matrices.Z, system), Multiplexor("y", 2 * np.arccos(padded), tuple(range(system)), system))
    return BlockEncoding("dense", system, system + 1, (system,), alpha, select, hermitian=True)


def _basis(vectors: NDArray, system: int) -> tuple[Op, ...]:
    """The unitary `vectors`, padded with the identity, on as few of the lowest qubits as hold it."""
    count = qubits_for(vectors.shape)
    padded = np.eye(1 << count, dtype=complex)
    padded[: len(vectors), : len(vectors)] = vectors
    return (gate(padded, *range(system - count, system)),)
