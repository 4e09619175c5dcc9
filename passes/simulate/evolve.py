"""Apply a circuit to state vectors in NumPy. The compiler's own checks use this; `verify` uses Cirq."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import CX, And, Angle, Erase, Fan, Multiplexor, Native, Op, Phase, Unitary, gate
from gqsvt_compiler.passes.ir.routine import opened
from gqsvt_compiler.targets.gates import gate_matrix


def evolve(ops: Iterable[Op], states: NDArray) -> NDArray:
    """A circuit with known angles applied to a vector, or to each column of a matrix, of length 2^width."""
    width = len(states).bit_length() - 1
    tensor = np.array(states, dtype=complex).reshape((2,) * width + (-1,))
    for op in opened(ops):
        _apply(op, tensor)
    return tensor.reshape(states.shape)


def unitary(ops: Iterable[Op], width: int) -> NDArray:
    return evolve(ops, np.eye(1 << width))


def _apply(op: Op, tensor: NDArray) -> None:
    match op:
        case CX():
            pair = np.moveaxis(tensor, op.qubits, (0, 1))[1]
            pair[:] = pair[::-1].copy()
        case Unitary():
            _multiply(op.matrix, np.moveaxis(tensor, op.qubits, range(len(op.qubits)))[op.values])
        case Multiplexor():
            view = np.moveaxis(tensor, op.qubits, range(len(op.qubits)))
            half = op.angles[:, None, None] / 2
            blocks = np.cos(half) * matrices.I2 - 1j * np.sin(half) * matrices.PAULI[op.axis]
            view[...] = (blocks @ view.reshape(len(blocks), 2, -1)).reshape(view.shape)
        case Phase(angle=angle) if not isinstance(angle, Angle):
            tensor *= np.exp(1j * angle)
        case And():
            _apply(gate(matrices.X, op.target, when={op.first: 1, op.second: 1}), tensor)
        case Erase() | Fan():
            for part in op.ands() if isinstance(op, Erase) else op.gates():
                _apply(part, tensor)
        case Native():
            view = np.moveaxis(tensor, op.qubits, range(len(op.qubits)))
            _multiply(gate_matrix(op.name, op.known_parameters()), view)
        case _:
            raise TypeError(f"{op} has an angle that is not filled in")


def _multiply(matrix: NDArray, view: NDArray) -> None:
    view[...] = (matrix @ view.reshape(len(matrix), -1)).reshape(view.shape)
