"""Sparse matrices: choose the encoding that fits where the non-zeros lie."""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.encodings.banded import DIAGONALS, encode_banded
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.encodings.cropping import crop
from gqsvt_compiler.encodings.sparse_walk import general_walk, hermitian_walk
from gqsvt_compiler.encodings.zero import encode_zero
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.ir.matrices import Z
from gqsvt_compiler.passes.ir.ops import Multiplexor, gate
from gqsvt_compiler.passes.synthesis.multiplexor import diagonal
from gqsvt_compiler.passes.synthesis.one_qubit import NEGLIGIBLE
from gqsvt_compiler.problem.model import Banded, Sparse
from gqsvt_compiler.problem.spectra import qubits_for

# An entry takes some 50 gates of a query, so many more than this cannot fit `limits.STEP_GATES`.
NON_ZEROS = 40_000
# A diagonal entry costs a walk at least this many CX, where a multiplexor takes one for every row.
_CX_AN_ENTRY = 16


def encode_sparse(matrix: Sparse) -> list[BlockEncoding]:
    """Candidates, all with one alpha. A Toeplitz or circulant matrix gets the banded encodings."""
    entries = matrix.entries.astype(complex).tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    shape = int(entries.shape[0]), int(entries.shape[1])
    system = qubits_for(shape)
    rows, columns, values = entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data
    if not np.isfinite(values).all():
        raise InputError("the sparse matrix has an entry that is NaN or infinite; give finite numbers")
    if not len(values):
        return [encode_zero(system)]
    banded = _as_banded(rows, columns, values, shape)
    if banded and (len(values) > NON_ZEROS or _is_tight(banded, rows, columns, values)):
        return [crop(encoding, *shape) for encoding in encode_banded(banded)]
    if (rows == columns).all() and 1 << system <= _CX_AN_ENTRY * len(values):
        return [_by_multiplexor(rows, values, system)]
    limits.require(len(values), NON_ZEROS, "the number of non-zeros", "give it as a sum of structured parts")
    table = dict(zip(zip(rows.tolist(), columns.tolist(), strict=True), values.tolist(), strict=True))
    mirrored = np.array([table.get((j, i), 0j) for i, j in table]).conj()
    if (abs(values - mirrored) <= NEGLIGIBLE * abs(values).max()).all():
        paired = mirrored != 0
        return [hermitian_walk(rows[paired], columns[paired], (values / 2 + mirrored / 2)[paired], system)]
    return [general_walk(rows, columns, values, system)]


def _as_banded(rows: NDArray, columns: NDArray, values: NDArray, shape: tuple[int, int]) -> Banded | None:
    """A circulant that the matrix equals, or a Toeplitz matrix that has it as its top left corner."""
    system = qubits_for(shape)
    size = 1 << system
    for cyclic in (True, False) if shape == (size, size) else (False,):
        offsets = (columns - rows) % size if cyclic else columns - rows
        distinct, first, which, counts = np.unique(offsets, return_index=True, return_inverse=True, return_counts=True)
        lengths = size if cyclic else np.minimum(shape[0], shape[1] - distinct) - np.maximum(0, -distinct)
        if len(distinct) <= DIAGONALS and (counts == lengths).all() and (values == values[first][which]).all():
            return Banded(system, dict(zip(distinct.tolist(), values[first].tolist(), strict=True)), cyclic)
    return None


def _is_tight(banded: Banded, rows: NDArray, columns: NDArray, values: NDArray) -> bool:
    """Whether the banded alpha is within twice a bound on the walk's. That fails only for thin matrices."""
    sums = [np.bincount(np.unique(i, return_inverse=True)[1], abs(values)).max() for i in (rows, columns)]
    return bool(sum(map(abs, banded.diagonals.values())) / 2 <= np.sqrt(sums).prod())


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
