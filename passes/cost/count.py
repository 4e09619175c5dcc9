"""Exact gate counts and depths of a program, without unrolling it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.ir.ops import Native, Op
from gqsvt_compiler.passes.ir.program import Program

_SQUARING_COST = 0.01  # Of the squarings for each cubed qubit, in the time that following one op takes.


@dataclass(frozen=True)
class Counts:
    gates: int
    depth: int
    two_qubit_gates: int
    two_qubit_depth: int


def is_gate(op: Op) -> bool:
    return bool(op.qubits)


def is_pair(op: Op) -> bool:
    return len(op.qubits) == 2


def count(program: Program) -> Counts:
    return Counts(total(program, is_gate), depth(program, is_gate), total(program, is_pair), depth(program, is_pair))


def total(program: Program, counts: Callable[[Op], bool]) -> int:
    """How many ops of the unrolled program satisfy `counts`."""
    return sum(sum(map(counts, program.steps[name].ops)) * uses for name, uses in program.uses().items())


def gates_by_name(program: Program) -> dict[str, int]:
    names: Counter[str] = Counter()
    for step, uses in program.uses().items():
        for op in program.steps[step].ops:
            if isinstance(op, Native) and uses:
                names[op.name] += uses
    return dict(sorted(names.items()))


def depth(program: Program, counts: Callable[[Op], bool]) -> int:
    """The most ops satisfying `counts` on any path through the unrolled program."""
    row = {qubit: index for index, qubit in enumerate(sorted(program.touched()))}
    levels = np.zeros((len(row), 1))
    for loop in program.loops:
        ops = [op for name in loop.body for op in program.steps[name].ops]
        if loop.repeats <= 2 + len(row) ** 3 * _SQUARING_COST / max(len(ops), 1):
            for _ in range(loop.repeats):
                levels = _advance(levels, ops, row, counts)
            continue
        # A period is a max-plus linear map of the levels, so its powers come by squaring.
        period = _advance(np.where(np.eye(len(row)), 0.0, -np.inf), ops, row, counts)
        for position, bit in enumerate(reversed(f"{loop.repeats:b}")):
            period = _max_plus(period, period) if position else period
            levels = _max_plus(period, levels) if bit == "1" else levels
    return int(levels.max(initial=0))


def _advance(levels: NDArray, ops: Sequence[Op], row: dict[int, int], counts: Callable[[Op], bool]) -> NDArray:
    rows = list(levels)
    for op in ops:
        if op.qubits:
            reached = rows[row[op.qubits[0]]]
            for qubit in op.qubits[1:]:
                reached = np.maximum(reached, rows[row[qubit]])
            reached = reached + 1 if counts(op) else reached
            for qubit in op.qubits:
                rows[row[qubit]] = reached
    return np.array(rows).reshape(levels.shape)


def _max_plus(left: NDArray, right: NDArray) -> NDArray:
    return np.array([(weights[:, None] + right).max(axis=0) for weights in left]).reshape(right.shape)
