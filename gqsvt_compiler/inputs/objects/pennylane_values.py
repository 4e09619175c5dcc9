"""PennyLane's operators. As in its `matrix`, the first of an operator's wires is the most significant bit."""

import itertools
import sys
from numbers import Integral
from typing import Any

import numpy as np

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import algebra, numbers, pauli
from gqsvt_compiler.inputs.data.places import note
from gqsvt_compiler.inputs.objects.foreign import coefficient, given_order, is_instance
from gqsvt_compiler.text.messages import described, quoted

EXPANDED_WIRES = 8

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def is_pauli(value: object) -> bool:
    return _is_sentence(value) or is_instance(value, "pennylane.operation", "Operator")


def _is_sentence(value: object) -> bool:
    return is_instance(value, "pennylane.pauli", "PauliWord", "PauliSentence")


def pauli_terms(value: Any, qubits: Any) -> dict[str, complex]:
    wires = list(value.wires)
    order = given_order(wires, wires if qubits is None else qubits)
    if qubits is None and all(isinstance(wire, Integral) for wire in wires) and wires != list(range(len(wires))):
        shown = quoted([int(wire) for wire in wires])
        note(f"the qubits are the wires {shown}, as in PennyLane's matrix; qubits={max(wires) + 1} counts from 0")
    words = {(wire, letter): algebra.word(letter, index) for index, wire in enumerate(order) for letter in "IXYZ"}
    return pauli.pauli_from_pairs(algebra.spelled(_terms(value, words), len(order), None), len(order))


def _terms(operator: Any, words: dict[tuple[Any, str], algebra.Word]) -> algebra.Terms:
    total: algebra.Terms = {}
    if (sentence := operator.pauli_rep) is not None:
        for word, value in sentence.items():
            algebra.add(total, {_joined(word.items(), words): coefficient(value)})
    elif is_instance(operator, "pennylane.ops", "LinearCombination"):
        for value, part in zip(*operator.terms(), strict=True):
            algebra.add(total, _terms(part, words), coefficient(value))
    elif is_instance(operator, "pennylane.ops", "Sum"):
        for part in operator.operands:
            algebra.add(total, _terms(part, words))
    elif is_instance(operator, "pennylane.ops", "SProd"):
        algebra.add(total, _terms(operator.base, words), coefficient(operator.scalar))
    elif is_instance(operator, "pennylane.ops", "Prod"):
        return algebra.product(_terms(part, words) for part in operator.operands)
    else:
        return _expanded(operator, words)
    return total


def _joined(factors: Any, words: dict[tuple[Any, str], algebra.Word]) -> algebra.Word:
    xs, zs = map(sum, zip((0, 0), *map(words.__getitem__, factors), strict=True))
    return xs, zs


def _expanded(operator: Any, words: dict[tuple[Any, str], algebra.Word]) -> algebra.Terms:
    """The Pauli terms of a factor that is known only by its matrix, such as a projector."""
    wires = list(operator.wires)
    limits.require(len(wires), EXPANDED_WIRES, f"the number of wires of {described(operator)}", "give its matrix")
    try:
        matrix = np.array(sys.modules["pennylane"].matrix(operator), dtype=complex)
    except Exception:  # PennyLane has many ways to say that there is none.
        matrix = np.zeros(())
    if matrix.shape != (2 ** len(wires),) * 2:
        raise InputError(f"{described(operator)} has no single matrix on qubits")
    weights = numbers.array(matrix).reshape((2,) * (2 * len(wires)))
    for remaining in range(len(wires), 0, -1):
        weights = np.tensordot(weights, _PAULIS / 2, axes=((0, remaining), (2, 1)))
    noise = 4 * np.finfo(float).eps * abs(weights).max()
    pairs = zip(itertools.product("IXYZ", repeat=len(wires)), weights.ravel().tolist(), strict=True)
    return {_joined(zip(wires, word, strict=True), words): value for word, value in pairs if abs(value) > noise}
