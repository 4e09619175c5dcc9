"""Read OpenQASM 2 and 3: a user's U as ops, or a compiled file as it is written."""

import os
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data.places import in_file
from gqsvt_compiler.inputs.objects.own_circuit import MEASUREMENTS_LEFT_OUT, OwnCircuit
from gqsvt_compiler.inputs.qasm import scanner, source
from gqsvt_compiler.inputs.qasm.catalogue import MEASURE, GateCatalogue
from gqsvt_compiler.inputs.qasm.interpreter import Interpreter, ListedCall
from gqsvt_compiler.passes.ir.ops import Op
from gqsvt_compiler.text.files import read_text

__all__ = ["ListedCall", "Listing", "parse_circuit", "read_listing"]

_OTHER_PHASES = {
    "U": "later revisions of OpenQASM 3 multiply U(θ, φ, λ) by exp(iθ/2)",
    **dict.fromkeys(("u2", "u3"), "its body in stdgates.inc multiplies it by exp(-i(φ+λ)/2)"),
}


@dataclass(frozen=True, eq=False)
class Listing:
    """A file's top-level gate `calls` in order, and the qubits of its trailing `measurements` in order.

    `comments` are the // lines above the first gate or definition, without the slashes. `physical` says
    whether qubits are written $n. `defined` names the gates and defs that the file defines itself.
    A def is called on all the qubits of its arguments. A measurement and the `if` that follows it are one call.
    """

    path: str
    width: int
    physical: bool
    comments: tuple[str, ...]
    calls: Sequence[ListedCall]
    measurements: tuple[int, ...]
    measured_bits: tuple[int | None, ...]
    defined: set[str]
    _catalogue: GateCatalogue = field(repr=False)
    _expanded: dict[ListedCall, tuple[Op, ...]] = field(default_factory=dict, repr=False)

    def size(self, call: ListedCall) -> int:
        """The number of ops in `expand(call)`, found without expanding."""
        return self._catalogue.gates[call[0]].size

    def is_measurement(self, call: ListedCall) -> bool:
        """Whether `call` measures its first qubit and runs `body(call)` where that reads 1."""
        return call[0].startswith(MEASURE)

    def measures(self, call: ListedCall) -> bool:
        """Whether `expand(call)` holds a measurement."""
        return self._catalogue.gates[call[0]].measures

    def body(self, call: ListedCall) -> list[ListedCall] | None:
        """The calls that a definition or measurement makes directly, on the qubits and values of `call`.

        None for a built-in gate, and for any gate under a modifier.
        """
        name, parameters, qubits = call
        if name not in self._catalogue.bodies:
            return None
        with in_file(self.path):
            return self._catalogue.bodies[name].placed(parameters, qubits, ListedCall)

    def expand(self, call: ListedCall) -> list[Op]:
        if call in self._expanded:
            return list(self._expanded[call])
        name, parameters, qubits = call
        gate = self._catalogue.gates[name]
        try:
            limits.require(gate.work, limits.UNROLLED_GATES, f"the number of gate calls inside {name}")
            ops = gate.ops(parameters, qubits)
        except InputError:
            with in_file(self.path):  # Entered only on failure: this runs once for every call.
                raise
        if not parameters:
            self._expanded[call] = ops
        return list(ops)


def parse_circuit(text: str, where: str) -> OwnCircuit:
    """The unitary circuit in the text, global phase included.

    Qubits are numbered through the registers in the order of their declaration; $n is qubit n.
    """
    with in_file(where):
        code, version = source.plain_source(text)
        program = _interpret(code)
        gates = program.catalogue.gates
        if any(gates[call.name].measures for call in program.calls):
            raise InputError("the circuit measures midway, so it is not unitary; write that part as gates")
        work = sum(gates[call.name].work for call in program.calls)
        limits.require(work, limits.STEP_GATES, "the number of gate calls, with definitions expanded,")
        ops = tuple(op for name, values, on in program.calls for op in gates[name].ops(values, on))
    names: dict[Hashable, tuple[int, ...]] = {
        source.original_name(name, version): qubits for name, qubits in program.registers.items()
    }
    return OwnCircuit(ops, program.width, names, tuple(f"{where}: {doubt}" for doubt in _doubts(program, version)))


def _doubts(program: Interpreter, version: int) -> Iterator[str]:
    catalogue = program.catalogue
    if program.measured:
        yield MEASUREMENTS_LEFT_OUT
    built_in = catalogue.gates.keys() - catalogue.defined
    if "gphase" in built_in and version == 2:
        yield (
            "OpenQASM 2 has no gphase. gphase(γ) is read as in version 3, as exp(iγ); PennyLane writes it for "
            "exp(-iγ), so in a file from PennyLane change the sign of each γ"
        )
    # A file that sets phases means its global phase, and a control or a root makes a gate's phase observable.
    for name, other in _OTHER_PHASES.items():
        if version == 3 and name in built_in and ("gphase" in built_in or _exposes_phase(catalogue, name)):
            yield (
                f"{name} is read as Qiskit reads it, with a real entry top left; {other}. "
                "rz, ry and p mean the same everywhere"
            )


def _exposes_phase(catalogue: GateCatalogue, gate: str) -> bool:
    """Whether `gate`, or a definition that holds it, stands under a control or a fractional power."""
    holders = {gate}
    for name, body in catalogue.bodies.items():
        if any(use.name.rpartition(" @ ")[2] in holders for use in body.uses):
            holders.add(name)
    modified = (name.rpartition(" @ ") for name in catalogue.gates)
    return any(base in holders and re.search(r"ctrl|pow(?!\()", modifiers) for modifiers, _, base in modified)


def read_listing(path: str | os.PathLike) -> Listing:
    """A file in any dialect that the compiler writes, with no definition expanded."""
    text = read_text(path)
    if text.lstrip().startswith(("{", "[")):
        raise InputError(f"{path} is JSON, not OpenQASM; only the OpenQASM dialects can be read back")
    with in_file(str(path)):
        program = _interpret(source.plain_source(text).code)
    return Listing(
        str(path),
        program.width,
        program.physical,
        source.header_comments(text),
        program.calls,
        tuple(program.measurements),
        tuple(program.measured_bits),
        program.catalogue.defined,
        program.catalogue,
    )


def _interpret(code: str) -> Interpreter:
    program = Interpreter(scanner.statements(code))
    if not program.width:
        raise InputError("the file has no qubits; declare them, as in qubit[3] q;")
    return program
