"""Compile the circuits of a least-squares run: odd polynomials of A's adjoint, applied to b."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.driver.checks import Checker, rounding_of
from gqsvt_compiler.driver.framing import framed, prepared
from gqsvt_compiler.driver.lowering import Lowering
from gqsvt_compiler.driver.options import EFFORTS
from gqsvt_compiler.encodings.dense import encode_singular_values
from gqsvt_compiler.passes.cost.count import Counts, count
from gqsvt_compiler.passes.cost.two_qubit import TwoQubitGates
from gqsvt_compiler.passes.ir.ops import Op, content
from gqsvt_compiler.passes.ir.program import Loop, Program
from gqsvt_compiler.passes.native import clifford_t
from gqsvt_compiler.passes.native.rewrite import rewrite_to_native, with_global_phase
from gqsvt_compiler.passes.routing.region import regions
from gqsvt_compiler.passes.routing.route import RoutedProgram, route
from gqsvt_compiler.polynomials.chebyshev import maximum
from gqsvt_compiler.problem.budget import CONTRACT
from gqsvt_compiler.strategies import Solution, Wiring
from gqsvt_compiler.strategies.directional import Directional
from gqsvt_compiler.strategies.hadamard_test import HadamardTest
from gqsvt_compiler.strategies.strategy import Template
from gqsvt_compiler.targets import Target
from gqsvt_compiler.verification.results import Check

_HEIGHT = 0.999  # Polynomials are scaled to this maximum, below which phases are quickest to solve.
_TYPICAL_DEGREE = 15  # What the router weighs the repeated steps by.

_Steps = tuple[RoutedProgram, Program, dict[str, Check]]


@dataclass(frozen=True, eq=False)
class Circuit:
    """A native program that starts from all zeros. A run succeeds where `ancillas` all read 0.

    `read` are the qubits that carry the answer: the selector of a test, or the system. The amplitudes are
    right to within `error`, and `scale` undoes the division of the polynomials by their maxima.
    """

    name: str
    program: Program
    read: tuple[int, ...]
    unread: tuple[int, ...]
    ancillas: tuple[int, ...]
    degree: int
    scale: float
    error: float
    counts: Counts

    def header(self) -> dict[str, Any]:
        bits = {"result": self.read, "must_be_zero": self.ancillas}
        return {"circuit": self.name, "degree": self.degree, "scale": self.scale, "measured_qubits": bits}


class Workshop:
    """`a` has norm 1 and `b` length 1. Every circuit made is kept in `made`."""

    def __init__(self, a: NDArray, b: NDArray, target: Target) -> None:
        self.encoding, self.target = encode_singular_values(a.conj().T, 1.0), target
        self.preparation = prepared(b, self.encoding.system)
        self.lower = Lowering(target, TwoQubitGates(), 0)  # No clean qubits are added.
        self._steps: dict[Hashable, _Steps] = {}
        self.made: list[Circuit] = []

    def inner_product(self, name: str, f: NDArray, g: NDArray) -> Circuit:
        heights = [maximum(each) / _HEIGHT for each in (f, g)]
        test = HadamardTest()
        solution = test.solve(f / heights[0], g / heights[1])
        # The last change of basis is the same on both branches, so it changes no inner product.
        return self._compiled(name, test, max(len(f), len(g)) - 1, solution, heights[0] * heights[1], ())

    def vector(self, name: str, f: NDArray, measuring: Sequence[Op] = ()) -> Circuit:
        """The state f(A†) b, followed by `measuring` on the system."""
        height, strategy = maximum(f) / _HEIGHT, Directional()
        closing = (*self.encoding.after, *measuring)
        return self._compiled(name, strategy, len(f) - 1, strategy.solve(f / height), height, closing)

    def _compiled(
        self, name: str, template: Template, degree: int, solution: Solution, height: float, closing: Sequence[Op]
    ) -> Circuit:
        """The steps are compiled once for all odd degrees, which differ only in how often the period runs."""
        key = template.name, tuple(map(content, closing))
        if key not in self._steps:
            self._steps[key] = self._compiled_steps(template, closing)
        routed, rewritten, checks = self._steps[key]
        system, target = self.encoding.system, self.target
        loops = [
            Loop(loop.body, np.zeros(((degree - 1) // 2, loop.angles.shape[1]))) if loop.repeats > 1 else loop
            for loop in rewritten.loops
        ]
        program = replace(rewritten, loops=tuple(loop for loop in loops if loop.repeats)).with_angles(solution.angles)
        error = solution.error + rounding_of(program, checks)
        if target.is_clifford_t:
            done = clifford_t.synthesise(program, epsilon=CONTRACT, phase_qubit=routed.start[system], target=target)
            program, error = done.program, error + done.error
        else:
            program = with_global_phase(program, target, routed.start[system])
        on_system = routed.end[:system]
        read, unread = (routed.end[-1:], on_system) if isinstance(template, HadamardTest) else (on_system, ())
        ancillas = tuple(sorted(set(routed.end) - {*read, *unread}))
        scale = float(height * solution.scale)
        circuit = Circuit(name, program, read, unread, ancillas, degree, scale, error, count(program))
        self.made.append(circuit)
        return circuit

    def _compiled_steps(self, template: Template, closing: Sequence[Op]) -> _Steps:
        core = template.program(self.encoding, _TYPICAL_DEGREE, real=True, wiring=Wiring())
        logical = framed(core, self.encoding.system, self.preparation, self.encoding.before, closing)
        (region,) = regions(self.target, logical.width, logical.width, 1)
        routed = route(self.lower(logical).optimised, region, budget=EFFORTS[1].full)
        program = routed.program
        if not self.target.is_clifford_t:
            program = rewrite_to_native(program, self.target, phase_qubit=None)
        return routed, program, Checker().steps(self.lower(logical).logical, routed, program)
