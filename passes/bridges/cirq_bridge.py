"""Between ops and Cirq operations, global phase included. Importing this module imports Cirq."""

import cmath
from collections.abc import Iterable, Mapping, Sequence

import cirq
import numpy as np

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.bridges import foreign
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import (
    CX,
    And,
    Angle,
    Call,
    Erase,
    Fan,
    Measure,
    Multiplexor,
    Native,
    Op,
    Phase,
    Unitary,
)
from gqsvt_compiler.passes.ir.routine import body_of
from gqsvt_compiler.passes.synthesis.multiplexor import multiplexed_rotation
from gqsvt_compiler.targets.cirq_gates import cirq_gate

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
    """Ops with known angles as Cirq operations, in which qubit i is `qubits[i]`.

    An AND and its erasure become Toffolis. Every measurement has the key m, and its conditions read the latest.
    """
    return [operation for op in ops for operation in _write(op, qubits)]


def _read_all(operations: cirq.OP_TREE, index: Mapping[cirq.Qid, int]) -> list[Op]:
    ops: list[Op] = []
    for operation in cirq.flatten_to_ops(operations):
        ops += _read(operation.untagged, index)
        foreign.require_size(len(ops))
    return ops


def _read(operation: cirq.Operation, index: Mapping[cirq.Qid, int]) -> list[Op]:
    _refuse_unfit(operation, index)
    qubits = [index[qubit] for qubit in operation.qubits]
    kind = operation.gate
    if isinstance(operation, cirq.CircuitOperation):
        return _read_repeated(operation, index)
    if isinstance(operation, cirq.ControlledOperation):
        inner = _read(operation.sub_operation.untagged, index)
        return foreign.under(inner, qubits[: len(operation.controls)], operation.control_values.expand())
    if isinstance(kind, cirq.ControlledGate):
        inner = _read(kind.sub_gate.on(*operation.qubits[kind.num_controls() :]), index)
        return foreign.under(inner, qubits[: kind.num_controls()], kind.control_values.expand())
    if isinstance(kind, cirq.IdentityGate | cirq.WaitGate):
        return []
    if len(qubits) > 2 and not isinstance(kind, _READ_AS_MATRIX):
        parts = cirq.decompose_once(operation, default=None)
        # A decomposition that brings qubits of its own is of no use here.
        if parts is not None and all(set(part.qubits) <= set(operation.qubits) for part in parts):
            ops = _read_all(parts, index)
            wanted = None if len(qubits) > foreign.CHECKED_QUBITS else cirq.unitary(operation, default=None)
            if (checked := ops if wanted is None else foreign.corrected(ops, wanted, qubits)) is not None:
                return checked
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
    return foreign.repeated(_read_all(once.mapped_circuit(), index), int(repetitions))


def _read_matrix(operation: cirq.Operation, qubits: Sequence[int]) -> list[Op]:
    foreign.require_small_matrix(len(qubits))
    matrix = cirq.unitary(operation, default=None)
    if matrix is None:
        raise InputError(f"{operation} is not unitary; remove resets and noise from the circuit")
    return foreign.from_matrix(matrix, qubits, f"a gate on {list(operation.qubits)}")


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
        case And():
            return [cirq.TOFFOLI(*on)]
        case Erase():
            return ops_to_cirq(op.ands(), qubits)
        case Fan():
            return ops_to_cirq(op.gates(), qubits)
        case Call():
            return ops_to_cirq(body_of(op), qubits)
        case Measure():
            conditioned = [each.with_classical_controls("m") for each in ops_to_cirq(op.if_one, qubits)]
            return [cirq.measure(on[0], key="m"), *conditioned]
    raise TypeError(f"{op} has an angle that is not filled in")
