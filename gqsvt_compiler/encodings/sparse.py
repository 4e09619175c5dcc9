"""Sparse matrices: choose the encoding that fits where the non-zeros lie."""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.encodings.banded import encode_banded
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.encodings.cropping import crop
from gqsvt_compiler.encodings.sparse_walk import general_walk, hermitian_walk
from gqsvt_compiler.encodings.zero import encode_zero
from gqsvt_compiler.passes.ir.matrices import Z
from gqsvt_compiler.passes.ir.ops import Multiplexor, gate
from gqsvt_compiler.passes.synthesis.multiplexor import diagonal
from gqsvt_compiler.passes.synthesis.one_qubit import NEGLIGIBLE
from gqsvt_compiler.problem.kinds.sparse import NON_ZEROS, Sparse
from gqsvt_compiler.problem.spectra import qubits_for


def encode_sparse(matrix: Sparse) -> list[BlockEncoding]:
    """Candidates, all with the nominal alpha. A Toeplitz or circulant matrix gets the banded encodings."""
    system, (rows, _, values) = qubits_for(matrix.shape), matrix.non_zeros
    if not len(values):
        return [encode_zero(system)]
    if matrix.band:
        return [crop(encoding, *matrix.shape) for encoding in encode_banded(matrix.band)]
    if matrix.is_full_diagonal:
        return [_by_multiplexor(rows, values, system)]
    limits.require(len(values), NON_ZEROS, "the number of non-zeros", "give it as a sum of structured parts")
    return [(hermitian_walk if matrix.walk.hermitian else general_walk)(matrix.walk, system)]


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
