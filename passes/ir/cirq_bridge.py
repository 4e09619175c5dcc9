"""Between ops and Cirq operations, global phase included. Importing this module imports Cirq."""

import cmath
from collections.abc import Iterable, Mapping, Sequence

import cirq
import numpy as np
from cirq.ops import AbstractControlValues

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import (
    CX,
    Angle,
    Multiplexor,
    Native,
    Op,
    Phase,
    Unitary,
    controlled,
    gate,
    inverse,
    relabel,
)
from gqsvt_compiler.passes.simulate.evolve import unitary
from gqsvt_compiler.passes.synthesis.multiplexor import multiplexed_rotation
from gqsvt_compiler.passes.synthesis.one_qubit import NEGLIGIBLE, global_phase
from gqsvt_compiler.passes.synthesis.structure import nearest_unitary
from gqsvt_compiler.targets.cirq_gates import cirq_gate

# A gate on more qubits than this is read only through its decomposition.
MATRIX_QUBITS = 10
# Some of Cirq's decompositions drop a phase or round; those of gates up to this size are checked.
CHECKED_QUBITS = 8
# A matrix further than this from unitary would use up the accuracy promised for the whole circuit.
UNITARITY = 1e-10

_READ_AS_MATRIX = (
    cirq.MatrixGate,
    cirq.DiagonalGate,
    cirq.ThreeQubitDiagonalGate,
    cirq.CCXPowGate,
    cirq.CCZPowGate,
    cirq.CSwapGate,
)
_NAMED = [(matrices.X, cirq.X), (matrices.Y, cirq.Y), (matrices.Z, cirq.Z), (matrices.H, cirq.H)]


def ops_from_cirq(operations: cirq.OP_TREE, qubit_order: Sequence[cirq.Qid]) -> list[Op]:
    """Unitary Cirq operations as ops, in which `qubit_order[i]` is qubit i."""
    return _read_all(operations, {qubit: index for index, qubit in enumerate(qubit_order)})


def ops_to_cirq(ops: Iterable[Op], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """Ops with known angles as Cirq operations, in which qubit i is `qubits[i]`."""
    return [operation for op in ops for operation in _write(op, qubits)]


def _read_all(operations: cirq.OP_TREE, index: Mapping[cirq.Qid, int]) -> list[Op]:
    ops: list[Op] = []
    for operation in cirq.flatten_to_ops(operations):
        ops += _read(operation.untagged, index)
        _require_size(len(ops))
    return ops


def _read(operation: cirq.Operation, index: Mapping[cirq.Qid, int]) -> list[Op]:
    _refuse_unfit(operation, index)
    qubits = [index[qubit] for qubit in operation.qubits]
    kind = operation.gate
    if isinstance(operation, cirq.CircuitOperation):
        return _read_repeated(operation, index)
    if isinstance(operation, cirq.ControlledOperation):
        inner = _read(operation.sub_operation.untagged, index)
        return _under(inner, qubits[: len(operation.controls)], operation.control_values)
    if isinstance(kind, cirq.ControlledGate):
        inner = _read(kind.sub_gate.on(*operation.qubits[kind.num_controls() :]), index)
        return _under(inner, qubits[: kind.num_controls()], kind.control_values)
    if isinstance(kind, cirq.IdentityGate | cirq.WaitGate):
        return []
    if len(qubits) > 2 and not isinstance(kind, _READ_AS_MATRIX):
        parts = cirq.decompose_once(operation, default=None)
        # A decomposition that brings qubits of its own is of no use here.
        if parts is not None and all(set(part.qubits) <= set(operation.qubits) for part in parts):
            ops = _read_all(parts, index)
            if len(qubits) > CHECKED_QUBITS:
                return ops
            if (phase := _missing_phase(ops, operation, qubits)) is not None:
                return ops + global_phase(phase)
    return _read_matrix(operation, qubits)


def _refuse_unfit(operation: cirq.Operation, index: Mapping[cirq.Qid, int]) -> None:
    for qubit in operation.qubits:
        if qubit.dimension != 2:
            raise InputError(f"{qubit} has dimension {qubit.dimension}; only qubits are supported")
        if qubit not in index:
            raise InputError(f"the circuit acts on {qubit}, which is not among the qubits given; add it")
    if isinstance(operation, cirq.CircuitOperation | cirq.ControlledOperation):
        return  # Their parts are looked at one by one.
    if cirq.is_measurement(operation) or cirq.control_keys(operation):
        raise InputError(f"{operation} measures or reads a measurement; the circuit must be unitary")
    if cirq.is_parameterized(operation):
        names = ", ".join(sorted(cirq.parameter_names(operation)))
        raise InputError(f"{operation} has no value for {names}; use cirq.resolve_parameters first")


def _read_repeated(operation: cirq.CircuitOperation, index: Mapping[cirq.Qid, int]) -> list[Op]:
    repetitions = operation.repetitions
    if not isinstance(repetitions, int | np.integer):
        raise InputError(f"a subcircuit repeats {repetitions} times; use cirq.resolve_parameters first")
    once = operation.replace(repetitions=1, repetition_ids=None, repeat_until=None)
    ops = _read_all(once.mapped_circuit(), index)
    _require_size(len(ops) * abs(int(repetitions)))
    return (ops if repetitions >= 0 else inverse(ops)) * abs(int(repetitions))


def _under(ops: list[Op], controls: Sequence[int], values: AbstractControlValues) -> list[Op]:
    """`ops` once for each accepted value of the controls; no state holds two of them."""
    result: list[Op] = []
    for accepted in values.expand():
        copy = ops
        for control, value in reversed(list(zip(controls, accepted, strict=True))):
            copy = controlled(copy, control, int(value))
        result += copy
        _require_size(len(result))
    return result


def _missing_phase(ops: Sequence[Op], operation: cirq.Operation, qubits: Sequence[int]) -> float | None:
    """The phase by which `ops` differ from the operation, or None if they differ by more."""
    built = unitary(relabel(ops, {qubit: place for place, qubit in enumerate(qubits)}), len(qubits))
    wanted = cirq.unitary(operation, default=built)
    phase = cmath.phase(np.vdot(built, wanted))
    return phase if abs(built * cmath.exp(1j * phase) - wanted).max() <= NEGLIGIBLE else None


def _read_matrix(operation: cirq.Operation, qubits: Sequence[int]) -> list[Op]:
    limits.require(len(qubits), MATRIX_QUBITS, "the number of qubits of a gate given only as a matrix")
    matrix = cirq.unitary(operation, default=None)
    if matrix is None:
        raise InputError(f"{operation} is not unitary; remove resets and noise from the circuit")
    matrix = np.asarray(matrix, dtype=complex)
    defect = abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
    if not defect <= UNITARITY:
        raise InputError(
            f"a gate on {list(operation.qubits)} is {defect:.1e} from unitary; give it in double precision"
        )
    if not qubits:
        return global_phase(cmath.phase(matrix[0, 0]))
    if np.array_equal(matrix, matrices.CNOT):
        return [CX(*qubits)]
    return [gate(nearest_unitary(matrix) if defect > NEGLIGIBLE else matrix, *qubits)]


def _require_size(size: int) -> None:
    limits.require(size, limits.STEP_GATES, "the number of gates in the Cirq circuit")


def _is_rounding(difference: np.ndarray) -> bool:
    return bool(abs(difference).max() <= np.finfo(float).eps)


def _write(op: Op, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    on = [qubits[qubit] for qubit in op.qubits]
    match op:
        case CX():
            return [cirq.CNOT(*on)]
        case Unitary():
            named = (known for matrix, known in _NAMED if len(op.targets) == 1 and _is_rounding(matrix - op.matrix))
            kind = next(named, None) or cirq.MatrixGate(op.matrix, unitary_check=False)
            inner = kind.on(*on[len(op.controls) :])
            return [inner.controlled_by(*on[: len(op.controls)], control_values=op.values)]
        case Multiplexor():
            return ops_to_cirq(multiplexed_rotation(op.axis, op.angles, op.controls, op.target), qubits)
        case Phase(angle=angle) if not isinstance(angle, Angle):
            return [cirq.global_phase_operation(cmath.exp(1j * angle))]
        case Native():
            return [cirq_gate(op.name, op.known_parameters()).on(*on)]
    raise TypeError(f"{op} has an angle that is not filled in")
