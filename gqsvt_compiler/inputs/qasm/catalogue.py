"""The gates that one OpenQASM program has used or defined so far, by name."""

import re
from collections.abc import Sequence

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.qasm import gates, library, simple
from gqsvt_compiler.inputs.qasm.gates import GateBody, GateUse
from gqsvt_compiler.inputs.qasm.library import QasmGate, Qubits
from gqsvt_compiler.inputs.qasm.statements import Apply, Expression, Scope, evaluate, fold, whole
from gqsvt_compiler.text.messages import quoted, suggestion

# No name in a file holds a space, so none starts like this.
MEASURE = "measure "

_NAME_AND_BRACKET = re.compile(rf"\b({simple.NAME})\s*\(")


class GateCatalogue:
    """`signatures` has, for each def, the number of qubits of each argument: 0 for a number."""

    def __init__(self) -> None:
        self.gates: dict[str, QasmGate] = {}
        self.bodies: dict[str, GateBody] = {}
        self.defined: set[str] = set()
        self.signatures: dict[str, tuple[int, ...]] = {}
        self._library = library.STANDARD | library.BRAKET
        self._any_unused = False

    def include(self, name: str) -> None:
        if name not in library.INCLUDES:
            known = ", ".join(library.INCLUDES)
            raise InputError(f"cannot include {quoted(name)}, only {known}; paste its gates in instead")
        self._library = library.INCLUDES[name]

    def define(self, name: str, body: GateBody, qubits: int) -> None:
        if name in self.defined:
            raise InputError(f"the gate {name} is defined twice; keep one")
        if name in self.gates:
            raise InputError(f"the gate {name} is used before its definition ends; move it up or rename it")
        self.gates[name], self.bodies[name] = gates.defined(body, qubits, self.gates), body
        self.defined.add(name)
        self._any_unused |= bool(self.gates[name].unused)

    def measurement(self, qubit: int, parameters: tuple[str, ...], if_one: Sequence[GateUse]) -> tuple[str, Qubits]:
        """The name of a gate that measures `qubit` and then may run `if_one`, and the qubits to call it on."""
        uses = {id(use): use for use in if_one}
        on = tuple(dict.fromkeys([qubit, *(q for use in uses.values() for q in use.positions)]))
        place = {q: index for index, q in enumerate(on)}
        moved = {
            key: GateUse(name, arguments, tuple([place[q] for q in positions]), line)
            for key, (name, arguments, positions, line) in uses.items()
        }
        name, body = f"{MEASURE}{len(self.bodies)}", GateBody(parameters, [moved[id(use)] for use in if_one])
        self.gates[name], self.bodies[name] = gates.after_measuring(gates.defined(body, len(on), self.gates)), body
        return name, on

    def without_unused(self, text: str) -> str:
        """A call's text without the arguments that its gate ignores: Qiskit writes words and complex numbers there."""
        for found in _NAME_AND_BRACKET.finditer(text) if self._any_unused else ():
            if (gate := self.gates.get(found[1])) and gate.unused and found[1] not in self.signatures:
                return simple.without_arguments(text, found.end() - 1, gate.unused)
        return text

    def resolve(self, statement: Apply, scope: Scope) -> tuple[str, QasmGate, tuple[Expression, ...]]:
        """The name, gate and arguments of a call, its modifiers taken in."""
        _, name, arguments, _, modifiers = statement
        gate = self.gates.get(name) or self._built_in(name)
        if name in self.signatures:
            raise InputError(f"{name} is a def; call it as {name}(...), with no modifier")
        if len(arguments) != gate.parameters:
            raise InputError(f"{name} takes {gate.parameters} parameter(s), not {len(arguments)}")
        if gate.unused:
            arguments = tuple(0.0 if place in gate.unused else a for place, a in enumerate(arguments))
        for keyword, argument in reversed(modifiers):
            amount = fold(argument, scope)
            if keyword in ("ctrl", "negctrl"):
                count = whole(evaluate(argument, scope))
                label, gate = f"{keyword}({count})", gates.with_controls(gate, count, int(keyword == "ctrl"))
            elif keyword == "inv":
                label, gate = "inv", gates.repeated(gate, -1)
            elif isinstance(amount, int | float) and amount == int(amount) and gate.size > 1:
                label, gate = f"pow({int(amount)})", gates.repeated(gate, int(amount))
            else:
                label, gate, arguments = "pow", gates.raised(gate), (argument, *arguments)
            name = f"{label} @ {name}"
        return name, self.gates.setdefault(name, gate), arguments

    def _built_in(self, name: str) -> QasmGate:
        if name not in self._library:
            fix = suggestion(name, [*self.defined, *self._library], 0.7) or "; define it before its first use"
            raise InputError(f"unknown gate {quoted(name)}{fix}")
        return self.gates.setdefault(name, self._library[name])
