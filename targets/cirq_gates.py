"""Native gates as Cirq gates with the same matrix, global phase included."""

from collections.abc import Sequence

import cirq

from gqsvt_compiler.targets.gates import GATES, gate_matrix
from gqsvt_compiler.targets.model import Target


def cirq_gate(name: str, parameters: Sequence[float] = ()) -> cirq.Gate:
    """Cirq's own gate where it has one, and otherwise a named matrix."""
    if own := GATES[name].cirq:
        return own(cirq, *parameters)
    return cirq.MatrixGate(gate_matrix(name, parameters), name=name, unitary_check=False)


def cirq_qubits(target: Target, width: int) -> list[cirq.Qid]:
    """What Cirq calls the physical qubits 0 to `width` - 1."""
    own = list(target.cirq_qubits) or [cirq.GridQubit(row, column) for row, column in target.coordinates]
    return own[:width] or [*cirq.LineQubit.range(width)]
