"""A PennyLane tape as the user's U. The first wire is the most significant, as in `qml.matrix`."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import pennylane as qml

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.objects.foreign import given_order
from gqsvt_compiler.inputs.objects.own_circuit import MEASUREMENTS_LEFT_OUT, OwnCircuit
from gqsvt_compiler.passes.bridges import foreign
from gqsvt_compiler.passes.ir.ops import Op, inverse
from gqsvt_compiler.passes.synthesis.one_qubit import global_phase
from gqsvt_compiler.text.messages import quoted


def read(tape: Any, qubits: Any) -> OwnCircuit:
    place = {wire: index for index, wire in enumerate(_wire_order(list(tape.wires), qubits))}
    names = {wire: (index,) for wire, index in place.items()}
    doubts = (MEASUREMENTS_LEFT_OUT,) if tape.measurements else ()
    return OwnCircuit(tuple(_operations(tape.operations, place)), len(place), names, doubts)


def _wire_order(used: list[Any], qubits: Any) -> list[Any]:
    if qubits is None:
        if not all(isinstance(wire, Integral) and int(wire) >= 0 for wire in used):
            raise InputError("the wires are not numbers from 0 up, so give their order, as in qubits=['a', 'b']")
        qubits = int(max(used)) + 1 if used else []
    return given_order(used, qubits)


def _operations(operations: Iterable[Any], place: Mapping[Any, int]) -> list[Op]:
    ops: list[Op] = []
    for operation in operations:
        ops += _operation(operation, place)
        foreign.require_size(len(ops))
    return ops


def _operation(operation: Any, place: Mapping[Any, int]) -> list[Op]:
    name, on = quoted(operation.name), [place[wire] for wire in operation.wires]
    if isinstance(operation, qml.Identity | qml.Barrier | qml.Snapshot):
        return []
    if isinstance(operation, qml.ops.Conditional | qml.measurements.MidMeasureMP) or operation.batch_size:
        raise InputError(f"{name} measures, reads a measurement or is a batch; the circuit must be one unitary")
    if isinstance(operation, qml.operation.StatePrepBase):
        raise InputError(f"{name} fixes a state but not a unitary; give the gates that prepare it")
    if isinstance(operation, qml.GlobalPhase):
        return global_phase(-float(operation.data[0]))
    if isinstance(operation, qml.ops.Adjoint):
        return inverse(_operation(operation.base, place))
    if isinstance(operation, qml.ops.Controlled) and len(on) > 2:
        controls = [place[wire] for wire in operation.control_wires]
        return foreign.under(_operation(operation.base, place), controls, [operation.control_values])
    by_matrix = operation.has_matrix and (len(on) <= 2 or isinstance(operation, qml.QubitUnitary))
    if not by_matrix and operation.has_decomposition:
        with qml.QueuingManager.stop_recording():
            parts = [part for step in operation.decomposition() for part in _prepared(step)]
        if all(operation.wires.contains_wires(part.wires) for part in parts):
            ops = _operations(parts, place)
            if not operation.has_matrix or len(on) > foreign.CHECKED_QUBITS:
                return ops
            if (checked := foreign.corrected(ops, operation.matrix(), on)) is not None:
                return checked
    if not operation.has_matrix:
        raise InputError(f"{name} has neither a matrix nor a decomposition on its own wires; remove or replace it")
    foreign.require_small_matrix(len(on))
    return foreign.from_matrix(operation.matrix(), on, f"the gate {name}")


def _prepared(step: Any) -> list[Any]:
    """Inside a template, a state's preparation and its adjoint stand for the gates that PennyLane gives them."""
    base = step.base if isinstance(step, qml.ops.Adjoint) else step
    if not isinstance(base, qml.operation.StatePrepBase):
        return [step]
    gates = base.decomposition()
    return gates if base is step else [qml.adjoint(gate) for gate in reversed(gates)]
