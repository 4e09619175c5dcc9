"""Shorten a basic circuit. No gate appears on a pair of qubits that had none, so routing survives."""

from collections.abc import Iterable

from gqsvt_compiler.passes.ir.ops import Op, two_qubit_count
from gqsvt_compiler.passes.optimise.cancel import cancel_cx
from gqsvt_compiler.passes.optimise.merge import merge_one_qubit_gates
from gqsvt_compiler.passes.optimise.resynthesise import resynthesise_pairs


def optimise(ops: Iterable[Op]) -> list[Op]:
    """Cancel, merge and resynthesise until the number of CX stops falling."""
    current = cancel_and_merge(list(ops))
    while True:
        rebuilt = resynthesise_pairs(current)
        if two_qubit_count(rebuilt) == two_qubit_count(current):
            return current
        current = cancel_and_merge(rebuilt)


def cancel_and_merge(ops: list[Op]) -> list[Op]:
    # Cancelling comes first: merging can hide a gate that commutes inside one that does not.
    ops = merge_one_qubit_gates(cancel_cx(ops))
    while len(shorter := cancel_cx(ops)) < len(ops):
        ops = merge_one_qubit_gates(shorter)
    return ops
