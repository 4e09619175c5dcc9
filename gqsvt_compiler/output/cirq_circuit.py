"""A native program as a Cirq circuit. Importing this module imports Cirq."""

import functools
from collections.abc import Iterator, Sequence

import cirq
from numpy.typing import NDArray

from gqsvt_compiler.output.checks import require_small_for_json, require_unrollable, require_writable
from gqsvt_compiler.passes.ir.ops import Angle, Fan, Measure, Native, Op, value_of
from gqsvt_compiler.passes.ir.program import Loop, Program
from gqsvt_compiler.targets import Target
from gqsvt_compiler.targets.cirq_gates import cirq_gate, cirq_qubits

MEASUREMENT_KEY = "c"
ERASURE_KEY = "m"


def to_cirq(program: Program, target: Target, *, measure: Sequence[int] = ()) -> cirq.Circuit:
    """The unrolled gates, then one measurement, under the key "c", of `measure` in its order.

    On a fault-tolerant target each step is a subcircuit that its runs share, and erasures measure under the key "m".
    """
    require_writable(program, measure)
    qubits = cirq_qubits(target, program.width)
    final = [cirq.measure(*(qubits[qubit] for qubit in measure), key=MEASUREMENT_KEY)] if len(measure) else []
    if target.fault_tolerant:
        return cirq.Circuit.from_moments(*_Subcircuits(program, qubits).moments(program.loops), *final)
    require_unrollable(program, "write compact OpenQASM instead")
    layers: list[list[cirq.Operation]] = []
    reached = [0] * program.width
    for on, operation in _operations(program, qubits):
        layer = max(reached[qubit] for qubit in on)
        if layer == len(layers):
            layers.append([])
        layers[layer].append(operation)
        for qubit in on:
            reached[qubit] = layer + 1
    return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*layer) for layer in layers), *final)


def to_cirq_json(program: Program, target: Target, *, measure: Sequence[int] = ()) -> str:
    """Text for `cirq.read_json`."""
    require_small_for_json(program)
    return f"{cirq.to_json(to_cirq(program, target, measure=measure), indent=None)}\n"


def sampled_bits(sampler: cirq.Sampler, circuit: cirq.Circuit, shots: int) -> NDArray:
    """A row of the final measurement's bits for each shot. Cirq's `measurements` would refuse the erasures' one key."""
    return sampler.run(circuit, repetitions=shots).records[MEASUREMENT_KEY][:, -1].astype(int)


def _operations(program: Program, qubits: list[cirq.Qid]) -> Iterator[tuple[tuple[int, ...], cirq.Operation]]:
    """Gates with constant angles are built once and shared by all repetitions."""

    def built(op: Native, parameters: Sequence[float]) -> cirq.Operation:
        values = [value_of(parameter, parameters) for parameter in op.parameters]
        return cirq_gate(op.name, values).on(*(qubits[qubit] for qubit in op.qubits))

    gates = {name: list(_natives(step.ops)) for name, step in program.steps.items()}
    distinct = {op for ops in gates.values() for op in ops}
    constant = {op: built(op, ()) for op in distinct if not any(isinstance(p, Angle) for p in op.parameters)}
    prepared = {name: [(op, constant.get(op)) for op in ops] for name, ops in gates.items()}
    for name, parameters in program.calls():
        for op, operation in prepared[name]:
            yield op.qubits, built(op, parameters) if operation is None else operation


def _natives(ops: Sequence[Op]) -> Iterator[Native]:
    for op in ops:
        if isinstance(op, Native | Fan):
            yield from op.gates() if isinstance(op, Fan) else [op]


class _Subcircuits:
    def __init__(self, program: Program, qubits: Sequence[cirq.Qid]) -> None:
        self.program, self.qubits = program, qubits
        self.constant = functools.cache(self._constant)

    def moments(self, loops: Sequence[Loop]) -> Iterator[cirq.Moment]:
        for loop in loops:
            for row in loop.angles.tolist():
                for name, columns in self.program.columns(loop):
                    step = self.program.steps[name]
                    yield from self._moments_of(step.ops, row[columns]) if step.slots else self.constant(name)

    def _constant(self, name: str) -> list[cirq.Moment]:
        step = self.program.steps[name]
        moments = [*self.moments(step.loops), *self._moments_of(step.ops, ())]
        return [cirq.Moment(cirq.CircuitOperation(cirq.FrozenCircuit.from_moments(*moments)))] if moments else []

    def _moments_of(self, ops: Sequence[Op], parameters: Sequence[float]) -> Sequence[cirq.Moment]:
        return cirq.Circuit(self._operations(ops, parameters)).moments

    def _operations(self, ops: Sequence[Op], parameters: Sequence[float]) -> Iterator[cirq.Operation]:
        for op in ops:
            if isinstance(op, Measure):
                yield cirq.measure(self.qubits[op.qubit], key=ERASURE_KEY)
                yield from (
                    each.with_classical_controls(ERASURE_KEY) for each in self._operations(op.if_one, parameters)
                )
            for gate in _natives([op]):
                values = [value_of(parameter, parameters) for parameter in gate.parameters]
                yield cirq_gate(gate.name, values).on(*(self.qubits[qubit] for qubit in gate.qubits))
