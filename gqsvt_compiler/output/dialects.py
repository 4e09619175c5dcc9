"""How each reader of OpenQASM wants a file: its preamble, its gate names and its qubit names."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets.gates import GATES, names_in
from gqsvt_compiler.text.messages import quoted, suggestion

DIALECTS = ("default", "ibm", "braket", "qasm2")
IONQ_GATES = tuple(names_in("ionq"))

_PYTKET_BITS = 32  # Its loader refuses a wider register by default.

# Microsoft's QDK holds a gate's parameter modulo 2 pi and multiplies or divides it by whole numbers only. This sum
# is 2 pi t to the last digit for every reader; the 3 keeps what is divided from wrapping round while |t| < 3.
_TURNS_AS_RADIANS = r"(6*\1+(\1+3.0)/4+(\1+3.0)/30-(\1+3.0)/6756-(\1+3.0)/104428934-0.8495559215387595)"
_TURNS_NOTE = "// Each long sum is 2 pi times a parameter in turns, in a form that Microsoft's QDK takes too."


@dataclass(frozen=True)
class Dialect:
    """The forms are templates for `str.format`. `register` is empty where qubits are physical."""

    version: str = "3.0"
    preamble: tuple[str, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    in_turns: tuple[str, ...] = ()
    always_flat: bool = False
    register: str = "qubit[{}] q;\n"
    qubit: str = "q[{}]"
    first_label: int = 0
    bits: str = "bit[{}] c;\n"
    measure: str = "c[{bit}] = measure {qubit};\n"
    bits_in_a_register: int = limits.QUBITS
    before_gates: str = ""
    after_gates: str = ""

    def unit(self, gate: str) -> float:
        """One radian, in the unit of the gate's parameters."""
        return 1 / math.tau if gate in self.in_turns else 1.0

    def declare_bits(self, count: int) -> str:
        """The registers for `count` measured bits, which fill them in order."""
        most = self.bits_in_a_register
        sizes = [min(most, count - start) for start in range(0, count, most)]
        return "".join(_in_register(self.bits, number).format(size) for number, size in enumerate(sizes))

    def measurement(self, bit: int, qubit_text: str) -> str:
        """The line that measures a qubit into bit number `bit` of all that `declare_bits` declared."""
        number, index = divmod(bit, self.bits_in_a_register)
        return _in_register(self.measure, number).format(bit=index, qubit=qubit_text)


def _in_register(form: str, number: int) -> str:
    """The registers are c, c001, c002 and so on: pytket orders them by name."""
    return form.replace("c[", f"c{number:03}[") if number else form


def dialect_for(name: str, gates: Collection[str], *, first_label: int = 0) -> Dialect:
    """The dialect `name`, set up for a circuit of `gates`."""
    check_dialect(name)
    if name == "default":
        return Dialect(preamble=_for_qdk(_preamble("stdgates", gates)), in_turns=IONQ_GATES)
    if name == "ibm":
        require_gates(f"the {name} dialect", gates, names_in("ibm"), "an IBM target such as ibm-heron")
        return Dialect(preamble=_preamble("stdgates", gates), always_flat=True, register="", qubit="${}")
    if name == "braket":
        served = "a target that Braket serves, such as iqm-garnet or ionq-forte"
        require_gates(f"the {name} dialect", gates, names_in("braket"), served)
        return _braket(gates, first_label)
    return _qasm2(gates)


def check_dialect(name: str, known: Sequence[str] = DIALECTS) -> None:
    if name not in known:
        fix = suggestion(name, known) or f"; the dialects are {', '.join(known)}"
        raise InputError(f"there is no dialect {quoted(name)}{fix}")


def _braket(gates: Collection[str], first_label: int) -> Dialect:
    dialect = Dialect(names=names_in("braket"), always_flat=True)
    if not any(GATES[gate].verbatim for gate in gates):
        return dialect
    box = "#pragma braket verbatim\nbox {\n"
    return replace(dialect, register="", qubit="${}", first_label=first_label, before_gates=box, after_gates="}\n")


def _qasm2(gates: Collection[str]) -> Dialect:
    dialect = Dialect(
        version="2.0",
        preamble=_preamble("qelib1", gates),
        in_turns=IONQ_GATES,
        register="qreg q[{}];\n",
        bits="creg c[{}];\n",
        measure="measure {qubit} -> c[{bit}];\n",
        bits_in_a_register=_PYTKET_BITS,
    )
    quantinuum = names_in("hqslib1")
    if "u1q" in gates and all(gate in quantinuum for gate in gates):
        return replace(dialect, preamble=('include "hqslib1.inc";',), names=quantinuum, always_flat=True)
    return dialect


def require_gates(form: str, gates: Collection[str], known: Collection[str], suitable: str) -> None:
    if foreign := [gate for gate in GATES if gate in gates and gate not in known]:
        raise InputError(
            f"{form} cannot express the target's {', '.join(foreign)}; use the default dialect, or {suitable}"
        )


def _preamble(library: str, gates: Collection[str]) -> tuple[str, ...]:
    """The include line, then definitions of the gates it lacks, each after those that it uses."""
    included = names_in(library)
    lines: dict[str, str] = {}

    def define(name: str) -> None:
        if name not in included and name not in lines:
            definition = GATES[name].definition
            for used in re.findall(r"[{;] (\w+)", definition):
                define(used)
            lines[name] = f"gate {name}{'' if definition[0] == '(' else ' '}{definition}"

    for name in GATES:
        if name in gates:
            define(name)
    return (f'include "{library}.inc";', *lines.values())


def _for_qdk(preamble: tuple[str, ...]) -> tuple[str, ...]:
    include, *definitions = (re.sub(r"2\*pi\*(\w+)", _TURNS_AS_RADIANS, line) for line in preamble)
    return preamble if (include, *definitions) == preamble else (include, _TURNS_NOTE, *definitions)
