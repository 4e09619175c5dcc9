"""Every circuit that would solve a problem: an encoding, a strategy and a wiring, with no angles yet."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.driver.framing import framed, prepared
from gqsvt_compiler.encodings.allowance import Allowance
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.encodings.combinations import hermitian_lift
from gqsvt_compiler.encodings.cropping import discard_from
from gqsvt_compiler.encodings.dense import encode_singular_values
from gqsvt_compiler.encodings.encode import encode
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.cost.estimate import estimated_cx
from gqsvt_compiler.passes.ir.ops import Op, inverse, undo_each_other
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.polynomials import Approximation
from gqsvt_compiler.problem import spectra
from gqsvt_compiler.problem.model import Dense
from gqsvt_compiler.problem.problem import Problem
from gqsvt_compiler.strategies import Strategy, Wiring

_FRAME_ANCILLA = -1  # A number that no strategy uses; `framed` gives the qubit its place.


@dataclass(frozen=True, eq=False)
class Plan:
    """`opening` and `closing` go round the strategy's circuit; they may use `_FRAME_ANCILLA`.

    `preparation` makes the input state, if one was asked for.
    """

    encoding: BlockEncoding
    variation: int
    strategy: Strategy
    series: Approximation
    scale: float
    opening: tuple[Op, ...]
    closing: tuple[Op, ...]
    preparation: tuple[Op, ...]
    wiring: Wiring = field(default_factory=Wiring)

    @property
    def degree(self) -> int:
        return len(self.series.chebyshev) - 1

    @property
    def real(self) -> bool:
        return np.isrealobj(self.series.chebyshev)

    @cached_property
    def program(self) -> Program:
        core = self.strategy.program(self.encoding, self.degree, real=self.real, wiring=self.wiring)
        return framed(core, self.encoding.system, self.preparation, self.opening, self.closing)

    @cached_property
    def estimate(self) -> float:
        """The cost, guessed before any gate is decomposed."""
        uses = self.program.uses()
        return self.scale * sum(uses[name] * estimated_cx(step.ops) for name, step in self.program.steps.items())

    def wired(self, wiring: Wiring) -> Plan:
        return replace(self, wiring=wiring)


class Planner:
    """Makes the plans for one problem. `share` is the part of epsilon that the approximation may spend."""

    def __init__(
        self, problem: Problem, *, room: int, variations: int, share: float, state: int | NDArray | None
    ) -> None:
        self.problem, self.share = problem, share
        self._scales: dict[tuple[float, str], float] = {}
        self.families: dict[str, list[BlockEncoding]] = {}
        encodings = self._encodings(room - 1, variations)  # Every strategy adds at least one signal qubit.
        for encoding in encodings:
            self.families.setdefault(encoding.name, []).append(encoding)
        self.preparation = () if state is None else tuple(prepared(state, encodings[0].system))

    def _encodings(self, room: int, variations: int) -> Sequence[BlockEncoding]:
        problem = self.problem
        if problem.method == "polar":
            assert problem.entries is not None
            alpha = problem.matrix.alpha if isinstance(problem.matrix, Dense) else None
            found = [encode_singular_values(problem.entries, alpha)]
        else:
            found = encode(problem.matrix, Allowance(room, variations=variations))
        return [encoding.adjoint() for encoding in found] if problem.encodes_adjoint else found

    def series(self, encoding: BlockEncoding) -> Approximation:
        return self.problem.series(encoding.alpha, share=self.share / (2 if encoding.error else 1))

    def has_mixed_parity(self) -> bool:
        """Whether any encoding gets a series of mixed parity. One whose series is refused is left to `plans`."""
        for family in self.families.values():
            with contextlib.suppress(InputError):
                if parity_of(self.series(family[0]).chebyshev) is None:
                    return True
        return False

    def plans(self, strategy: Strategy) -> list[Plan]:
        """One plan for each family of encodings that `strategy` can use; refuses if there is none."""
        plans, refusal = [], None
        for family in self.families:
            try:
                plans.append(self.plan(strategy, family, 0))
            except InputError as error:
                refusal = error
        if refusal and not plans:
            raise refusal
        return plans

    def variations(self, plan: Plan) -> Iterator[Plan]:
        family = plan.encoding.name
        for variation in range(1, len(self.families[family])):
            yield replace(self.plan(plan.strategy, family, variation), wiring=plan.wiring)

    def plan(self, strategy: Strategy, family: str, variation: int) -> Plan:
        encoding = self.families[family][variation]
        series = self.series(encoding)
        parity = parity_of(series.chebyshev)
        if parity is None and not strategy.any_parity:
            raise InputError(
                f'strategy "{strategy.name}" needs an even or an odd polynomial, and this one has both parts; '
                'use "auto", which picks one that takes both'
            )
        if parity is None or strategy.always_hermitian:
            encoding = self._hermitian(encoding, strategy)
        key = (encoding.alpha, strategy.name)
        if key not in self._scales:
            self._scales[key] = max(1.0, strategy.estimate_scale(series.chebyshev))
        opening, closing = self._frames(encoding, parity, series.chebyshev)
        encoding = replace(encoding, name=family)
        return Plan(encoding, variation, strategy, series, self._scales[key], opening, closing, self.preparation)

    def _hermitian(self, encoding: BlockEncoding, strategy: Strategy) -> BlockEncoding:
        """An encoding whose middle has a Hermitian block, and is Hermitian itself if the strategy needs that."""
        problem = self.problem
        if problem.method == "polar" or (encoding.hermitian and problem.method != "eigen"):
            return encoding
        if not problem.hermitian:
            raise InputError(
                f'strategy "{strategy.name}" needs a Hermitian matrix or an explicit dense one; '
                'use "auto", "directional" or "controlled-walk"'
            )
        if not undo_each_other(encoding.before, encoding.after):
            encoding = encoding.undivided()
        return hermitian_lift(encoding) if strategy.hermitian_unitary and not encoding.hermitian else encoding

    def _frames(self, encoding: BlockEncoding, parity: int | None, f: NDArray) -> tuple[tuple[Op, ...], ...]:
        problem = self.problem
        ends_on_the_left = problem.transform == "diamond" if problem.method == "polar" else parity != 0
        if not ends_on_the_left:
            return (encoding.before, tuple(inverse(encoding.before))) if len(f) > 1 else ((), ())
        if problem.method != "polar" or parity == 1:
            return encoding.before, encoding.after
        assert problem.entries is not None
        rank = spectra.rank(np.linalg.svd(problem.entries, compute_uv=False))
        # The circuit gives f(0) on the kernel, where `diamond` wants nothing.
        discard = discard_from(rank, encoding.system, _FRAME_ANCILLA) if rank < min(problem.matrix_shape) else []
        return encoding.before, (*discard, *encoding.after)


def parity_of(chebyshev: NDArray) -> int | None:
    """0 or 1 if the series has only terms of its degree's parity, else None."""
    parity = (len(chebyshev) - 1) % 2
    return None if chebyshev[1 - parity :: 2].any() else parity
