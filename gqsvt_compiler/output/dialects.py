"""How each reader of OpenQASM wants a file: its preamble, its gate names and its qubit names."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets.gates import GATES
from gqsvt_compiler.text.messages import quoted, suggestion

DIALECTS = ("default", "ibm", "braket", "qasm2")

_PYTKET_BITS = 32  # Its loader refuses a wider register by default.
_STDGATES = "x y z h s sdg t tdg sx rx ry rz p u1 u3 cx cy cz cp ccx"
_QELIB1 = "x y z h s sdg t tdg rx ry rz u1 u3 cx cy cz ccx"
_IBM = "rz sx x rx cx cz ecr rzz"
_SAME_IN_BRAKET = "x y z h s t rx ry rz prx gpi gpi2 cy cz ecr iswap ms zz"
_BRAKET = {
    **{name: name for name in _SAME_IN_BRAKET.split()},
    "sx": "v",
    "sxdg": "vi",
    "sdg": "si",
    "tdg": "ti",
    "p": "phaseshift",
    "u1": "phaseshift",
    "u": "U",
    "u3": "U",
    "r": "prx",
    "u1q": "prx",
    "cx": "cnot",
    "ccx": "ccnot",
    "cp": "cphaseshift",
    "rxx": "xx",
    "ryy": "yy",
    "rzz": "zz",
}
_QUANTINUUM = {"u1q": "U1q", "rz": "Rz", "rzz": "RZZ"}
IONQ_GATES = ("gpi", "gpi2", "ms", "zz")
_BRAKET_HARDWARE = ("prx", "gpi", "gpi2", "ms")  # Braket's machines take these in a verbatim box only.

# Each definition is exact, phase included, and uses only gates on whose phase all readers agree, or ones
# defined above it. Qiskit's loader binds parameters in alphabetical order, so they are named in that order;
# Cirq's confuses the parameters of nested definitions if they share a name, so none do.
_DEFINITIONS = {
    "sx": "a { h a; s a; h a; }",
    "sxdg": "a { h a; sdg a; h a; }",
    "p": "(p_0) a { u1(p_0) a; }",
    "cp": "(cp_0) a, b { p(cp_0/2) a; cx a, b; p(-cp_0/2) b; cx a, b; p(cp_0/2) b; }",
    "u": "(u_0, u_1, u_2) a { p(u_2) a; ry(u_0) a; p(u_1) a; }",
    "r": "(r_0, r_1) a { rz(-r_1) a; rx(r_0) a; rz(r_1) a; }",
    "prx": "(prx_0, prx_1) a { r(prx_0, prx_1) a; }",
    "u1q": "(u1q_0, u1q_1) a { r(u1q_0, u1q_1) a; }",
    "phased_xz": "(xz_0, xz_1, xz_2) a { p(-xz_2) a; h a; p(xz_0) a; h a; p(xz_1+xz_2) a; }",
    "gpi": "(gpi_turns) a { u(pi, 2*pi*gpi_turns, pi-2*pi*gpi_turns) a; }",
    "gpi2": "(gpi2_turns) a { r(pi/2, 2*pi*gpi2_turns) a; }",
    "rzz": "(rzz_0) a, b { cx a, b; rz(rzz_0) b; cx a, b; }",
    "rxx": "(rxx_0) a, b { cx a, b; rx(rxx_0) a; cx a, b; }",
    "ryy": "(ryy_0) a, b { cy a, b; ry(ryy_0) a; cy a, b; }",
    "rzx": "(rzx_0) a, b { cz a, b; rx(rzx_0) b; cz a, b; }",
    "ecr": "a, b { cz a, b; rx(pi/2) b; cz a, b; x a; }",
    "iswap": "a, b { s a; s b; h a; cx a, b; cx b, a; h b; }",
    "sqrt_iswap": "a, b { rxx(-pi/4) a, b; ryy(-pi/4) a, b; }",
    "zz": "(zz_turns) a, b { rzz(2*pi*zz_turns) a, b; }",
    "ms": "(ms_turns0, ms_turns1, ms_turns2) a, b { rz(-2*pi*ms_turns0) a; rz(-2*pi*ms_turns1) b; "
    "rxx(2*pi*ms_turns2) a, b; rz(2*pi*ms_turns0) a; rz(2*pi*ms_turns1) b; }",
}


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
        return Dialect(preamble=_preamble("stdgates.inc", _STDGATES, gates), in_turns=IONQ_GATES)
    if name == "ibm":
        require_gates(f"the {name} dialect", gates, _IBM.split(), "an IBM target such as ibm-heron")
        preamble = _preamble("stdgates.inc", _STDGATES, gates)
        return Dialect(preamble=preamble, always_flat=True, register="", qubit="${}")
    if name == "braket":
        require_gates(
            f"the {name} dialect",
            gates,
            _BRAKET,
            "a target that Braket serves, such as iqm-garnet or ionq-forte",
        )
        return _braket(gates, first_label)
    return _qasm2(gates)


def check_dialect(name: str, known: Sequence[str] = DIALECTS) -> None:
    if name not in known:
        fix = suggestion(name, known) or f"; the dialects are {', '.join(known)}"
        raise InputError(f"there is no dialect {quoted(name)}{fix}")


def _braket(gates: Collection[str], first_label: int) -> Dialect:
    dialect = Dialect(names=_BRAKET, always_flat=True)
    if not any(gate in gates for gate in _BRAKET_HARDWARE):
        return dialect
    box = "#pragma braket verbatim\nbox {\n"
    return replace(dialect, register="", qubit="${}", first_label=first_label, before_gates=box, after_gates="}\n")


def _qasm2(gates: Collection[str]) -> Dialect:
    dialect = Dialect(
        version="2.0",
        preamble=_preamble("qelib1.inc", _QELIB1, gates),
        in_turns=IONQ_GATES,
        register="qreg q[{}];\n",
        bits="creg c[{}];\n",
        measure="measure {qubit} -> c[{bit}];\n",
        bits_in_a_register=_PYTKET_BITS,
    )
    if "u1q" in gates and all(gate in _QUANTINUUM for gate in gates):
        return replace(dialect, preamble=('include "hqslib1.inc";',), names=_QUANTINUUM, always_flat=True)
    return dialect


def require_gates(form: str, gates: Collection[str], known: Collection[str], suitable: str) -> None:
    if foreign := [gate for gate in GATES if gate in gates and gate not in known]:
        raise InputError(
            f"{form} cannot express the target's {', '.join(foreign)}; use the default dialect, or {suitable}"
        )


def _preamble(include: str, included: str, gates: Collection[str]) -> tuple[str, ...]:
    """The include line, then definitions of the gates it lacks and of those that they use."""
    needed, lines = set(gates), []
    for name, definition in reversed(_DEFINITIONS.items()):
        if name in needed and name not in included.split():
            lines.append(f"gate {name}{'' if definition[0] == '(' else ' '}{definition}")
            statements = definition.partition("{")[2].split(";")
            needed |= {statement.replace("(", " ").split()[0] for statement in statements}
    return (f'include "{include}";', *reversed(lines))
