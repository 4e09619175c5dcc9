"""Cirq's Pauli sums, and the order of its qubits."""

import sys
from typing import Any

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import numbers, pauli
from gqsvt_compiler.inputs.objects.foreign import is_instance
from gqsvt_compiler.text.messages import quoted


def is_pauli(value: Any) -> bool:
    if is_instance(value, "cirq", "GateOperation"):  # cirq.I(q) is no PauliString, unlike cirq.X(q).
        return is_instance(value.gate, "cirq", "Pauli", "IdentityGate")
    return is_instance(value, "cirq", "PauliSum", "PauliString")


def qubit_order(used: Any, qubits: Any) -> list[Any]:
    """`qubits` if given, a count meaning that many line qubits; otherwise the used ones, sorted."""
    if qubits is None:
        order = sorted(used)
    elif isinstance(qubits, list | tuple):
        order = list(qubits)
    else:
        count = numbers.whole_number(qubits, least=1)
        limits.require(count, limits.QUBITS, "the number of qubits")
        order = sys.modules["cirq"].LineQubit.range(count)
    if not all(is_instance(q, "cirq", "Qid") and q.dimension == 2 for q in order) or len(set(order)) < len(order):
        raise InputError("the qubits must be distinct, two-level Cirq qubits")
    if missing := sorted(set(used) - set(order)):
        raise InputError(f"qubits leaves out {quoted(missing[0])}; list every qubit that is acted on")
    if not order:
        raise InputError("no qubit is acted on; name the qubits with qubits=[...]")
    limits.require(len(order), limits.QUBITS, "the number of qubits")
    return order


def pauli_terms(value: Any, qubits: Any) -> dict[str, complex]:
    cirq = sys.modules["cirq"]
    if cirq.is_parameterized(value):
        raise InputError("a coefficient is a symbol; give it a value with cirq.resolve_parameters")
    order = qubit_order(value.qubits, qubits)
    strings = value if isinstance(value, cirq.PauliSum) else [cirq.PauliString(value)]
    pairs = [("".join(str(s.get(q, "I")) for q in order), s.coefficient) for s in strings]
    return pauli.pauli_from_pairs(pairs, len(order))
