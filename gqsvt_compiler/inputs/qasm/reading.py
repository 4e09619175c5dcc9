"""Read OpenQASM 2 and 3: a user's U as ops, or a compiled file as it is written."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data.places import LineError, in_file
from gqsvt_compiler.inputs.qasm import scanner as qasm_scanner
from gqsvt_compiler.inputs.qasm.interpreter import Call, Interpreter
from gqsvt_compiler.inputs.qasm.library import Gate
from gqsvt_compiler.log import logger
from gqsvt_compiler.passes.ir.ops import Op
from gqsvt_compiler.text.files import read_text

__all__ = ["Call", "Listing", "QasmCircuit", "parse_circuit", "read_circuit", "read_listing"]


@dataclass(frozen=True)
class QasmCircuit:
    """Qubits are numbered through the registers in the order of their declaration; $n is qubit n."""

    ops: tuple[Op, ...]
    width: int


@dataclass(frozen=True, eq=False)
class Listing:
    """A file's top-level gate `calls` in order, and the qubits of its trailing `measurements` in order.

    `comments` are the // lines above the first gate or definition, without the slashes. `physical` says
    whether qubits are written $n. `defined` names the gates that the file defines itself.
    """

    path: str
    width: int
    physical: bool
    comments: tuple[str, ...]
    calls: Sequence[Call]
    measurements: tuple[int, ...]
    measured_bits: tuple[int | None, ...]
    defined: set[str]
    _gates: Mapping[str, Gate] = field(repr=False)
    _expanded: dict[Call, tuple[Op, ...]] = field(default_factory=dict, repr=False)

    def size(self, call: Call) -> int:
        """The number of ops in `expand(call)`, found without expanding."""
        return self._gates[call[0]].size

    def expand(self, call: Call) -> list[Op]:
        if call in self._expanded:
            return list(self._expanded[call])
        name, parameters, qubits = call
        gate = self._gates[name]
        try:
            limits.require(gate.work, limits.UNROLLED_GATES, f"the number of gate calls inside {name}")
            ops = gate.ops(parameters, qubits)
        except InputError:
            with in_file(self.path):  # Entered only on failure: this runs once for every call.
                raise
        if not parameters:
            self._expanded[call] = ops
        return list(ops)


def read_circuit(path: str | os.PathLike) -> QasmCircuit:
    """The unitary circuit in a file, global phase included."""
    return parse_circuit(read_text(path), str(path))


def parse_circuit(text: str, where: str) -> QasmCircuit:
    with in_file(where):
        program = _interpret(text)
        if line := program.first_measurement_line:
            raise LineError(line, "the circuit measures, so it is not unitary; remove the measurement")
        work = sum(program.gates[call.name].work for call in program.calls)
        limits.require(work, limits.STEP_GATES, "the number of gate calls, with definitions expanded,")
        ops = tuple(op for name, values, on in program.calls for op in program.gates[name].ops(values, on))
    if {"U", "gphase"} <= program.gates.keys() - program.defined:
        logger.warning(
            "%s: U(θ, φ, λ) is read as Qiskit reads it, with cos(θ/2) top left; later revisions of "
            "OpenQASM 3 multiply it by exp(iθ/2). rz, ry and p mean the same everywhere.",
            where,
        )
    return QasmCircuit(ops, program.width)


def read_listing(path: str | os.PathLike) -> Listing:
    """A file in any dialect that the compiler writes, with no definition expanded."""
    text = read_text(path)
    if text.lstrip().startswith(("{", "[")):
        raise InputError(f"{path} is JSON, not OpenQASM; only the OpenQASM dialects can be read back")
    with in_file(str(path)):
        program = _interpret(text)
    return Listing(
        str(path),
        program.width,
        program.physical,
        qasm_scanner.header_comments(text),
        program.calls,
        tuple(program.measurements),
        tuple(program.measured_bits),
        program.defined,
        program.gates,
    )


def _interpret(text: str) -> Interpreter:
    program = Interpreter(qasm_scanner.statements(text))
    if not program.width:
        raise InputError("the file has no qubits; declare them, as in qubit[3] q;")
    return program
