"""Prove, at any width, that a qubit is |0> at some point of a circuit, whatever the other qubits started as.

Each qubit's bit is followed as a parity of unknowns. A gate that makes superpositions brings a fresh unknown, and
an AND brings one that is the same whenever its inputs are. What is not proved zero may still be zero.
"""

import random
from collections.abc import Collection, Iterable
from functools import lru_cache, reduce
from typing import Literal

import numpy as np

from gqsvt_compiler.passes.ir.matrices import SWAP, X
from gqsvt_compiler.passes.ir.ops import CX, GATE_NOISE, And, Erase, Fan, Op, Unitary, gate, inverse
from gqsvt_compiler.passes.synthesis.decompose import with_explicit_controls, zero_control_flips

BitAction = Literal["keep", "flip", "swap", "mix"]

# A parity is held as the XOR of a random number for each unknown; its last bit is the constant term.
_FINGERPRINT_BITS = 160


class ZeroTracker:
    def __init__(self, zeros: Iterable[int]) -> None:
        self._bits = dict.fromkeys(zeros, 0)
        self._products: dict[tuple[int, int], int] = {}
        self._random = random.Random(0)

    def bit(self, qubit: int) -> int:
        """Equal for bits that are proved equal, and 0 for one that is proved zero."""
        if qubit not in self._bits:
            self._bits[qubit] = self._unknown()
        return self._bits[qubit]

    def run(self, ops: Iterable[Op]) -> "ZeroTracker":
        for op in ops:
            for part in with_plain_controls(op):
                self._apply(part)
        return self

    def zeros(self, among: Iterable[int]) -> set[int]:
        return {qubit for qubit in among if not self.bit(qubit)}

    def name_ands(self, ops: Iterable[Op]) -> list[Op]:
        """Run `ops`, and give them with each Toffoli that starts from zero, or ends in it, as an AND or its erasure."""
        result: list[Op] = []
        for op in ops:
            parts = with_plain_controls(op)
            if len(parts) != 1 or not (isinstance(only := parts[0], Unitary) and is_toffoli(only)):
                self.run(parts)
                result.append(op)
                continue
            was_zero, product = not self.bit(only.targets[0]), And(*only.qubits)
            self._apply(only)
            if was_zero or not self.bit(product.target):
                flips = zero_control_flips(only)
                result += [*flips, *([product] if was_zero else inverse([product])), *flips]
            else:
                result.append(only if isinstance(op, And | Erase) else op)
        return result

    def _apply(self, op: Op) -> None:
        if isinstance(op, CX):
            self._bits[op.target] = self.bit(op.target) ^ self.bit(op.control)
        elif not isinstance(op, Unitary):
            self._bits.update((qubit, self._unknown()) for qubit in op.qubits)
        elif (action := action_on_bits(op)) == "mix":
            self._bits.update((qubit, self._unknown()) for qubit in op.targets)
        elif action != "keep":
            conditions = sorted(self.bit(q) ^ 1 ^ value for q, value in zip(op.controls, op.values, strict=True))
            change = reduce(self._product, conditions, 1)
            if action == "swap":
                change = self._product(change, self.bit(op.targets[0]) ^ self.bit(op.targets[1]))
            for qubit in op.targets:
                self._bits[qubit] = self.bit(qubit) ^ change

    def _unknown(self) -> int:
        return self._random.getrandbits(_FINGERPRINT_BITS) << 1

    def _product(self, a: int, b: int) -> int:
        low, high = sorted((a & ~1, b & ~1))
        if low and low != high and (low, high) not in self._products:
            self._products[low, high] = self._unknown()
        both = self._products.get((low, high), low)
        return both ^ (a & 1) * (b & ~1) ^ (b & 1) * (a & ~1) ^ (a & b & 1)


def restored(ops: Collection[Op], qubits: Iterable[int]) -> set[int]:
    """Those of `qubits` that `ops` return to zero whenever they all start there, whatever the others hold."""
    zeros = set(qubits)
    while zeros and (left := ZeroTracker(zeros).run(ops).zeros(zeros)) != zeros:
        zeros = left
    return zeros


def with_plain_controls(op: Op) -> list[Op]:
    """The op as CX and controlled matrices, where it has such a form."""
    match op:
        case Unitary():
            return [with_explicit_controls(op)]
        case And():
            return [gate(X, op.target, when={op.first: 1, op.second: 1})]
        case Erase():
            return [part for each in op.ands() for part in with_plain_controls(each)]
        case Fan(name="cx"):
            return [CX(spoke, op.hub) for spoke in op.spokes]
    return [op]


def is_toffoli(op: Unitary) -> bool:
    return len(op.controls) == 2 and len(op.targets) == 1 and abs(op.matrix - X).max() <= GATE_NOISE


def action_on_bits(op: Unitary) -> BitAction:
    """What the gate does to the bits of its targets, phases aside."""
    return _action(len(op.matrix), (abs(op.matrix) > GATE_NOISE).tobytes()) if len(op.targets) < 5 else "mix"


@lru_cache(256)
def _action(size: int, pattern: bytes) -> BitAction:
    known: dict[BitAction, np.ndarray] = {"keep": np.eye(size), "flip": X, "swap": SWAP}
    return next((name for name, matrix in known.items() if (matrix != 0).tobytes() == pattern), "mix")
