"""What every strategy provides. Steps depend on the encoding alone, and angles on the polynomial alone."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.passes.ir.ops import Op, inverse
from gqsvt_compiler.passes.ir.program import Loop, Program, Step
from gqsvt_compiler.strategies.projector import Projector

Schedule = list[tuple[tuple[str, ...], int]]
_QUERIES = ("query", "query_undone", "first_query", "last_query")


@dataclass(frozen=True)
class Solution:
    """Every angle in the order used, such that `scale` x block = f to within `error`."""

    angles: NDArray
    scale: float
    error: float


@dataclass(frozen=True)
class Wiring:
    """Choices that leave the block as it is.

    `spare` adds one clean qubit for the test of Π. `narrower` takes that test one AND further than is
    cheapest before routing, and `shift` changes which witness the signal talks to most.
    """

    spare: bool = False
    narrower: bool = False
    shift: int = 0


class Template(ABC):
    """The shape of a circuit of queries and turns. The signal qubits come straight after the encoding's."""

    name: str
    signals: int
    witnesses: int  # How far the test for Π is worth narrowing.

    def program(self, core: BlockEncoding, degree: int, *, real: bool, wiring: Wiring) -> Program:
        """The circuit on `core` without its `before` and `after`, with every angle zero for now."""
        width = core.width + self.signals
        spares, narrowing = int(wiring.spare), int(wiring.narrower)
        shift = wiring.shift % max(len(core.flags), 1)
        projector = Projector.of(
            core.flags[shift:] + core.flags[:shift],
            [*core.scratch, *range(width, width + spares)],
            witnesses=max(1, self.witnesses - narrowing),
        )
        steps = self.steps(core, projector, real=real)
        schedule = [(("prologue",), 1), *self.schedule(degree), (("epilogue",), 1)]
        loops = tuple(
            Loop(body, np.broadcast_to(0.0, (repeats, sum(steps[name].slots for name in body))))
            for body, repeats in schedule
            if repeats
        )
        used = {name for loop in loops for name in loop.body}
        return Program(width + spares, {name: steps[name] for name in steps if name in used}, loops)

    @abstractmethod
    def steps(self, core: BlockEncoding, projector: Projector, *, real: bool) -> dict[str, Step]:
        """Every step that some degree uses, "prologue" and "epilogue" among them."""

    @abstractmethod
    def schedule(self, degree: int) -> Schedule:
        """The loops between prologue and epilogue, each with its number of repeats."""


class Strategy(Template):
    """A template, and the angles with which it gives a Chebyshev series f."""

    any_parity: bool  # Whether it takes mixed parity, for which the block must be Hermitian.
    always_hermitian: bool  # Whether the block must be Hermitian for definite parity too.
    hermitian_unitary: bool  # Whether U itself must then be Hermitian.

    @abstractmethod
    def estimate_scale(self, f: NDArray) -> float:
        """What `solve` will choose, without solving."""

    @abstractmethod
    def solve(self, f: NDArray) -> Solution:
        """The angles for `f`; for the real steps if its dtype is real."""


def queries_in(program: Program) -> int:
    uses = program.uses()
    return sum(uses[name] for name in _QUERIES)


def query_steps(projector: Projector, ops: Sequence[Op]) -> dict[str, Step]:
    query = projector.around(ops)
    return {"query": Step(query), "query_undone": Step(tuple(inverse(query)), mirror_of="query")}


def end_steps(projector: Projector, opening: Step, closing: Step) -> dict[str, Step]:
    return {
        "prologue": Step((*projector.from_zero, *opening.ops), opening.slots),
        "epilogue": Step((*projector.from_zero, *closing.ops), closing.slots),
    }


def alternate(queries: int, outward: str = "turn_a", back: str = "turn_b") -> Schedule:
    """That many queries, every second one undone, with the two turns in between."""
    if not queries:
        return []
    period = ("query", outward, "query_undone", back)
    last = ("query",) if queries % 2 else ("query", outward, "query_undone")
    return [(period, (queries - 1) // 2), (last, 1)]
