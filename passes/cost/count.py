"""Exact gate counts of a program, each distinct step counted once. A conditioned gate counts as if it ran."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from gqsvt_compiler.passes.cost.depth import depth
from gqsvt_compiler.passes.ir.ops import Fan, Measure, Native, Op
from gqsvt_compiler.passes.ir.program import Program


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
    """How many gates of the unrolled program satisfy `counts`."""
    return sum(total_of(program.steps[name].ops, counts) * uses for name, uses in program.uses().items())


def total_of(ops: Iterable[Op], counts: Callable[[Op], bool]) -> int:
    return sum(times for op, times in _gates(ops) if counts(op))


def gates_by_name(program: Program) -> dict[str, int]:
    names: Counter[str] = Counter()
    for step, uses in program.uses().items():
        for op, times in _gates(program.steps[step].ops):
            if isinstance(op, Native):
                names[op.name] += uses * times
    return dict(sorted((+names).items()))


def measurements(program: Program) -> int:
    """Those in mid-circuit."""
    uses = program.uses()
    return sum(uses[name] for name in uses for op in program.steps[name].ops if isinstance(op, Measure))


def _gates(ops: Iterable[Op]) -> Iterator[tuple[Op, int]]:
    """Each op with the number of like gates that it stands for."""
    for op in ops:
        if isinstance(op, Fan):
            yield Native(op.name, (op.hub, op.hub)), len(op.spokes)
        elif isinstance(op, Measure):
            yield from _gates(op.if_one)
        else:
            yield op, 1
