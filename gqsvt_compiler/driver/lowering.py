"""Take a logical program to basic gates, each distinct step once however many plans share it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from gqsvt_compiler.passes.ir.ops import Multiplexor, Op, Unitary
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.passes.optimise import optimise
from gqsvt_compiler.passes.synthesis.decompose import clean_wanted, decompose, may_use_spares


@dataclass(frozen=True)
class Lowered:
    """The qubits that `decomposed` has beyond those of `logical` are clean: |0> between steps."""

    logical: Program
    decomposed: Program
    optimised: Program


class Lowering:
    def __init__(self, room: int) -> None:
        self.room = room
        self._decomposed: dict[Hashable, list[Op]] = {}
        self._optimised: dict[Hashable, list[Op]] = {}

    def width(self, logical: Program) -> int:
        """With the clean qubits that would shorten it, as far as there is room."""
        wanted = max(clean_wanted(step.ops) for step in logical.steps.values())
        return max(logical.width, min(logical.width + wanted, self.room))

    def __call__(self, logical: Program) -> Lowered:
        width = self.width(logical)

        def key(ops: Sequence[Op]) -> Hashable:
            return (logical.width, width) if may_use_spares(ops) else (), *map(content, ops)

        def decomposed(ops: Sequence[Op]) -> list[Op]:
            if (name := key(ops)) not in self._decomposed:
                clean = range(logical.width, width)
                self._decomposed[name] = decompose(ops, clean=clean, borrowable=range(logical.width))
            return self._decomposed[name]

        def optimised(ops: Sequence[Op]) -> list[Op]:
            if (name := key(ops)) not in self._optimised:
                self._optimised[name] = optimise(decomposed(ops))
            return self._optimised[name]

        wide = replace(logical, width=width)
        return Lowered(logical, wide.map_steps(decomposed), wide.map_steps(optimised))


def content(op: Op) -> Hashable:
    if isinstance(op, Unitary):
        return op.matrix.tobytes(), op.qubits, op.values
    return (op.axis, op.angles.tobytes(), op.qubits) if isinstance(op, Multiplexor) else op
