"""Apply gates to a few dense columns: the matrix of a small circuit, or what it makes of some states."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import Multiplexor, Op, Unitary
from gqsvt_compiler.passes.simulate.sequence import Cleared, Simulated, as_matrices, blocks_of

_FEW_PRODUCTS = 32  # NumPy is slow at many small products, so past this it is quicker to move the qubit's axis.


def evolve(ops: Iterable[Op], states: NDArray) -> NDArray:
    """A circuit with known angles applied to a vector, or to each column of a matrix, of length 2^width.

    An erasure is its Toffolis, on any state.
    """
    gates = (op for op in as_matrices(ops) if not isinstance(op, Cleared))
    return applied(gates, range(len(states).bit_length() - 1), states)


def unitary(ops: Iterable[Op], width: int) -> NDArray:
    return evolve(ops, np.eye(1 << width))


def applied(gates: Iterable[Simulated], qubits: Sequence[int], states: NDArray) -> NDArray:
    """As `evolve`, where the rows of `states` are the values of `qubits`. What a `Cleared` does not pass is dropped."""
    axis = {qubit: index for index, qubit in enumerate(qubits, 1)}
    tensor = np.array(states, dtype=complex, order="C").reshape((1,) + (2,) * len(qubits) + (-1,))
    for op in gates:
        tensor = after_gate(tensor, op, [axis[qubit] for qubit in op.qubits])
    return tensor.reshape(states.shape)


def after_gate(tensor: NDArray, op: Simulated, axes: list[int], stack: NDArray | None = None) -> NDArray:
    """`op` on those `axes` of `tensor`, which it may overwrite. Axis 0 counts runs; `stack` gives each its matrix."""
    runs = len(tensor)
    if len(axes) == 1 and isinstance(op, Unitary) and stack is None and runs << axes[0] <= 2 * _FEW_PRODUCTS:
        return (op.matrix @ tensor.reshape(runs << axes[0] - 1, 2, -1)).reshape(tensor.shape)
    view = tensor.transpose([0, *axes, *(axis for axis in range(1, tensor.ndim) if axis not in axes)])
    if isinstance(op, Cleared):
        view[:, 1] = 0
    elif isinstance(op, Multiplexor):
        view[...] = (blocks_of(op) @ view.reshape(runs, len(op.angles), 2, -1)).reshape(view.shape)
    else:
        where: tuple[slice | int, ...] = (slice(None), *op.values)
        view, matrix = view[where], op.matrix if stack is None else stack
        if matrix is matrices.X:
            view[...] = view[:, ::-1]
        else:
            view[...] = (matrix @ view.reshape(runs, len(op.matrix), -1)).reshape(view.shape)
    return tensor
