"""Cirq's Pauli sums, and the order of its qubits."""

import sys
from typing import Any

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import pauli
from gqsvt_compiler.inputs.objects.foreign import given_order, is_instance


def is_pauli(value: Any) -> bool:
    if is_instance(value, "cirq", "GateOperation"):  # cirq.I(q) is no PauliString, unlike cirq.X(q).
        return is_instance(value.gate, "cirq", "Pauli", "IdentityGate")
    return is_instance(value, "cirq", "PauliSum", "PauliString")


def qubit_order(used: Any, qubits: Any) -> list[Any]:
    """`qubits` if given, a count meaning that many line qubits; otherwise the used ones, sorted."""
    used = sorted(used)
    order = given_order(used, used if qubits is None else qubits, sys.modules["cirq"].LineQubit.range)
    if not all(is_instance(qubit, "cirq", "Qid") and qubit.dimension == 2 for qubit in order):
        raise InputError("the qubits must be two-level Cirq qubits")
    return order


def pauli_terms(value: Any, qubits: Any) -> dict[str, complex]:
    cirq = sys.modules["cirq"]
    if cirq.is_parameterized(value):
        raise InputError("a coefficient is a symbol; give it a value with cirq.resolve_parameters")
    order = qubit_order(value.qubits, qubits)
    strings = value if isinstance(value, cirq.PauliSum) else [cirq.PauliString(value)]
    pairs = [("".join(str(s.get(q, "I")) for q in order), s.coefficient) for s in strings]
    return pauli.pauli_from_pairs(pairs, len(order))
