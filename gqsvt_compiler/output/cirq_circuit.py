"""A native program as a Cirq circuit. Importing this module imports Cirq."""

from collections.abc import Iterator, Sequence

import cirq

from gqsvt_compiler.output.checks import require_small_for_json, require_unrollable, require_writable
from gqsvt_compiler.passes.ir.ops import Angle, Native, value_of
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.targets import Target
from gqsvt_compiler.targets.cirq_gates import cirq_gate, cirq_qubits

MEASUREMENT_KEY = "c"


def to_cirq(program: Program, target: Target, *, measure: Sequence[int] = ()) -> cirq.Circuit:
    """The unrolled gates, then one measurement, under the key "c", of `measure` in its order."""
    require_writable(program, measure)
    require_unrollable(program, "write compact OpenQASM instead")
    qubits = cirq_qubits(target, program.width)
    layers: list[list[cirq.Operation]] = []
    reached = [0] * program.width
    for on, operation in _operations(program, qubits):
        layer = max(reached[qubit] for qubit in on)
        if layer == len(layers):
            layers.append([])
        layers[layer].append(operation)
        for qubit in on:
            reached[qubit] = layer + 1
    if len(measure):
        layers.append([cirq.measure(*(qubits[qubit] for qubit in measure), key=MEASUREMENT_KEY)])
    return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*layer) for layer in layers))


def to_cirq_json(program: Program, target: Target, *, measure: Sequence[int] = ()) -> str:
    """Text for `cirq.read_json`."""
    require_small_for_json(program)
    return f"{cirq.to_json(to_cirq(program, target, measure=measure), indent=None)}\n"


def _operations(program: Program, qubits: list[cirq.Qid]) -> Iterator[tuple[tuple[int, ...], cirq.Operation]]:
    """Gates with constant angles are built once and shared by all repetitions."""

    def built(op: Native, parameters: Sequence[float]) -> cirq.Operation:
        values = [value_of(parameter, parameters) for parameter in op.parameters]
        return cirq_gate(op.name, values).on(*(qubits[qubit] for qubit in op.qubits))

    gates = {name: [op for op in step.ops if isinstance(op, Native)] for name, step in program.steps.items()}
    distinct = {op for ops in gates.values() for op in ops}
    constant = {op: built(op, ()) for op in distinct if not any(isinstance(p, Angle) for p in op.parameters)}
    prepared = {name: [(op, constant.get(op)) for op in ops] for name, ops in gates.items()}
    for name, parameters in program.calls():
        for op, operation in prepared[name]:
            yield op.qubits, built(op, parameters) if operation is None else operation
