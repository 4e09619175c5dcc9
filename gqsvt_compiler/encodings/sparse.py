"""Sparse matrices: choose the encoding that fits where the non-zeros lie."""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.encodings.banded import DIAGONALS, encode_banded
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.encodings.sparse_walk import general_walk, hermitian_walk
from gqsvt_compiler.encodings.zero import encode_zero
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.matrices import Z
from gqsvt_compiler.passes.ops import Multiplexor, gate
from gqsvt_compiler.passes.synthesis.multiplexor import diagonal
from gqsvt_compiler.passes.synthesis.one_qubit import NEGLIGIBLE
from gqsvt_compiler.spec.model import Banded, Sparse
from gqsvt_compiler.spectra import qubits_for

# An entry takes some 50 gates of a query, so many more than this cannot fit `limits.STEP_GATES`.
NON_ZEROS = 40_000
# A diagonal entry costs a walk at least this many CX, where a multiplexor takes one for every row.
_CX_AN_ENTRY = 16


def encode_sparse(matrix: Sparse) -> list[BlockEncoding]:
    """Candidates, all with one alpha. A Toeplitz or circulant matrix gets the banded encodings."""
    entries = matrix.entries.astype(complex).tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    system = qubits_for(tuple(map(int, entries.shape)))
    rows, columns, values = entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data
    if not np.isfinite(values).all():
        raise InputError("the sparse matrix has an entry that is NaN or infinite; give finite numbers")
    if not len(values):
        return [encode_zero(system)]
    if banded := _as_banded(columns - rows, values, system):
        return encode_banded(banded)
    if (rows == columns).all() and 1 << system <= _CX_AN_ENTRY * len(values):
        return [_by_multiplexor(rows, values, system)]
    limits.require(len(values), NON_ZEROS, "the number of non-zeros", "give it as a sum of structured parts")
    table = dict(zip(zip(rows.tolist(), columns.tolist(), strict=True), values.tolist(), strict=True))
    mirrored = np.array([table.get((j, i), 0j) for i, j in table]).conj()
    if (abs(values - mirrored) <= NEGLIGIBLE * abs(values).max()).all():
        paired = mirrored != 0
        return [hermitian_walk(rows[paired], columns[paired], (values / 2 + mirrored / 2)[paired], system)]
    return [general_walk(rows, columns, values, system)]


def _as_banded(offsets: NDArray, values: NDArray, system: int) -> Banded | None:
    size = 1 << system
    for cyclic in (True, False):
        distinct, first, which, counts = np.unique(
            offsets % size if cyclic else offsets, return_index=True, return_inverse=True, return_counts=True
        )
        is_full = (counts == (size if cyclic else size - abs(distinct))).all()
        if is_full and len(distinct) <= DIAGONALS and (values == values[first][which]).all():
            return Banded(system, dict(zip(distinct.tolist(), values[first].tolist(), strict=True)), cyclic)
    return None


def _by_multiplexor(rows: NDArray, values: NDArray, system: int) -> BlockEncoding:
    limits.require(2 << system, limits.STEP_GATES, "the number of gates for the diagonal matrix")
    alpha = float(abs(values).max())
    full = np.zeros(1 << system, dtype=complex)
    full[rows] = values / alpha
    is_real = bool(abs(full.imag).max() <= NEGLIGIBLE)
    angles = 2 * np.arccos(np.clip(full.real if is_real else abs(full), -1, 1))
    phases = [] if is_real else diagonal(np.angle(full), range(system))
    select = (gate(Z, system), Multiplexor("y", angles, tuple(range(system)), system), *phases)
    return BlockEncoding("sparse, diagonal", system, system + 1, (system,), alpha, select, hermitian=is_real)
