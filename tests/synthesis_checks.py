"""What the tests of synthesis and of the structured encodings share."""

import numpy as np

from gqsvt_compiler.passes.ir.ops import CX, Phase, Unitary
from gqsvt_compiler.passes.simulate.evolve import unitary


def random_unitary(size, rng):
    q, r = np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))
    return q * (r.diagonal() / abs(r.diagonal()))


def cx_count(ops):
    """The number of CX in a circuit, which must be in basic form."""
    assert all(isinstance(op, CX | Phase) or (isinstance(op, Unitary) and len(op.qubits) == 1) for op in ops)
    return sum(isinstance(op, CX) for op in ops)


def assert_circuit(ops, matrix, tolerance=1e-13):
    assert abs(unitary(ops, len(matrix).bit_length() - 1) - matrix).max() < tolerance
