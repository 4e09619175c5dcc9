"""What the readers of other libraries' circuits share: gates known by a matrix, by parts, or by both."""

import cmath
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import CX, Op, controlled, gate, inverse, relabel
from gqsvt_compiler.passes.simulate.evolve import unitary
from gqsvt_compiler.passes.synthesis.one_qubit import NEGLIGIBLE, global_phase
from gqsvt_compiler.passes.synthesis.structure import nearest_unitary

# A gate on more qubits than this is read only through its decomposition.
MATRIX_QUBITS = 10
# Some decompositions drop a phase or round; those of gates up to this size are checked.
CHECKED_QUBITS = 8
# A matrix further than this from unitary would use up the accuracy promised for the whole circuit.
UNITARITY = 1e-10


def require_size(size: int) -> None:
    limits.require(size, limits.STEP_GATES, "the number of gates in the circuit")


def require_small_matrix(qubits: int) -> None:
    limits.require(qubits, MATRIX_QUBITS, "the number of qubits of a gate given only as a matrix")


def from_matrix(entries: Any, qubits: Sequence[int], what: str) -> list[Op]:
    matrix = np.asarray(entries, dtype=complex)
    defect = abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
    if not defect <= UNITARITY:
        raise InputError(f"{what} is {defect:.1e} from unitary; give it in double precision")
    if not qubits:
        return global_phase(cmath.phase(matrix[0, 0]))
    if np.array_equal(matrix, matrices.CNOT):
        return [CX(*qubits)]
    return [gate(nearest_unitary(matrix) if defect > NEGLIGIBLE else matrix, *qubits)]


def corrected(parts: list[Op], wanted: Any, qubits: Sequence[int]) -> list[Op] | None:
    """`parts` with the phase that makes them the matrix `wanted`, or None if they differ from it by more."""
    built = unitary(relabel(parts, {qubit: place for place, qubit in enumerate(qubits)}), len(qubits))
    phase = cmath.phase(np.vdot(built, wanted))
    return parts + global_phase(phase) if abs(built * cmath.exp(1j * phase) - wanted).max() <= NEGLIGIBLE else None


def repeated(ops: list[Op], times: int) -> list[Op]:
    require_size(max(1, len(ops)) * abs(times))
    return (ops if times >= 0 else inverse(ops)) * abs(times)


def under(ops: list[Op], controls: Sequence[int], accepted: Iterable[Sequence[int]]) -> list[Op]:
    """`ops` once for each accepted value of the controls; no state holds two of them."""
    result: list[Op] = []
    for values in accepted:
        copy = ops
        for control, value in reversed(list(zip(controls, values, strict=True))):
            copy = controlled(copy, control, int(value))
        result += copy
        require_size(len(result))
    return result
