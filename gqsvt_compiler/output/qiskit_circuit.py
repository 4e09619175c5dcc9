"""A native program as a Qiskit circuit. Qiskit is imported only when one is asked for."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.output.checks import require_unrollable, require_writable
from gqsvt_compiler.output.dialects import IONQ_GATES
from gqsvt_compiler.passes.ir.ops import Fan, Measure, Native, Op, Phase, value_of
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.targets import Target
from gqsvt_compiler.targets.gates import GATES, gate_matrix, names_in

if TYPE_CHECKING:
    import qiskit

_REMEMBERED_GATES = 1 << 16


def to_qiskit(program: Program, target: Target, *, measure: Sequence[int] = ()) -> qiskit.QuantumCircuit:
    """The unrolled gates, with physical qubit k as Qiskit's qubit k, under the target's name.

    The k-th qubit of `measure` is measured at the end, into bit k of the register "c". Measurements in
    mid-circuit share the one bit of the register "m".
    """
    try:
        from qiskit import ClassicalRegister, QuantumCircuit
    except ImportError:
        raise InputError("a Qiskit circuit needs Qiskit; run pip install qiskit") from None
    require_writable(program, measure)
    require_unrollable(program, "write compact OpenQASM instead")
    circuit = QuantumCircuit(program.width, name=target.name)
    if len(measure):
        circuit.add_register(ClassicalRegister(len(measure), "c"))
    if any(isinstance(op, Measure) for name in program.bottom_up() for op in program.steps[name].ops):
        circuit.add_register(ClassicalRegister(1, "m"))
    writer = _QiskitWriter(circuit)
    for name, parameters in program.calls():
        writer.extend(program.steps[name].ops, parameters)
    for bit, qubit in enumerate(measure):
        circuit.measure(qubit, bit)
    return circuit


class _QiskitWriter:
    def __init__(self, circuit: qiskit.QuantumCircuit) -> None:
        from qiskit.circuit.library import get_standard_gate_name_mapping

        standard = get_standard_gate_name_mapping()
        self.circuit = circuit
        self.classes = {name: standard[own].base_class for name, own in names_in("qiskit").items()}
        self.gate = functools.lru_cache(_REMEMBERED_GATES)(self._gate)

    def extend(self, ops: Iterable[Op], parameters: Sequence[float]) -> None:
        for op in ops:
            match op:
                case Native():
                    values = tuple(float(value_of(parameter, parameters)) for parameter in op.parameters)
                    self.circuit.append(self.gate(op.name, values), op.qubits, copy=False)
                case Fan():
                    self.extend(op.gates(), parameters)
                case Measure():
                    bit = self.circuit.clbits[-1]
                    self.circuit.measure(op.qubit, bit)
                    if op.if_one:
                        with self.circuit.if_test((bit, 1)):
                            self.extend(op.if_one, parameters)
                case Phase():  # The gates alone carry the global phase.
                    pass
                case _:
                    raise TypeError(f"{op} is not a native gate")

    def _gate(self, name: str, values: tuple[float, ...]) -> qiskit.circuit.Gate:
        """Qiskit's own gate where it has one; otherwise a gate as the default dialect calls it, with its matrix."""
        from qiskit.circuit import Gate, QuantumCircuit
        from qiskit.circuit.library import UnitaryGate

        if name in self.classes:
            return self.classes[name](*values)
        width = GATES[name].qubits
        gate = Gate(name, width, [value / math.tau if name in IONQ_GATES else value for value in values])
        definition = QuantumCircuit(width)
        # Qiskit's first qubit is the least significant.
        definition.append(UnitaryGate(gate_matrix(name, values), check_input=False), range(width)[::-1])
        gate.definition = definition
        return gate
