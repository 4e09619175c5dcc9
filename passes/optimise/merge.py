"""Merge runs of one-qubit gates."""

import cmath
import math
from collections.abc import Iterable

from numpy.typing import NDArray

from gqsvt_compiler.passes.ir.ops import GATE_NOISE, Angle, Op, Phase, Unitary


def commutes_with_z(matrix: NDArray) -> bool:
    return abs(matrix.item(1)) < GATE_NOISE and abs(matrix.item(2)) < GATE_NOISE


def commutes_with_x(matrix: NDArray) -> bool:
    return abs(matrix.item(0) - matrix.item(3)) < GATE_NOISE and abs(matrix.item(1) - matrix.item(2)) < GATE_NOISE


def merge_one_qubit_gates(ops: Iterable[Op]) -> list[Op]:
    """Leave at most one known one-qubit gate between other ops, and one global phase at the end."""
    merged: list[Op] = []
    waiting: dict[int, NDArray] = {}
    phases: list[float] = []

    def flush(qubit: int) -> None:
        matrix = waiting.pop(qubit)
        if commutes_with_z(matrix) and commutes_with_x(matrix):
            phases.append(cmath.phase(matrix[0, 0] + matrix[1, 1]))
        else:
            merged.append(Unitary(matrix, (qubit,)))

    for op in ops:
        if isinstance(op, Unitary) and len(op.targets) == 1 and not op.controls:
            (qubit,) = op.targets
            waiting[qubit] = op.matrix @ waiting[qubit] if qubit in waiting else op.matrix
        elif isinstance(op, Phase) and not isinstance(op.angle, Angle):
            phases.append(op.angle)
        else:
            for qubit in op.qubits:
                if qubit in waiting:
                    flush(qubit)
            merged.append(op)
    for qubit in sorted(waiting):
        flush(qubit)
    phase = math.remainder(math.fsum(phases), math.tau)
    return [*merged, Phase(phase)] if phase else merged
