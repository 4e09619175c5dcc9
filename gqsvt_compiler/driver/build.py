"""Finish the chosen circuit: solve its phases, rewrite it in native gates, and check every step."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass

import numpy as np

from gqsvt_compiler import limits
from gqsvt_compiler.driver.options import Options
from gqsvt_compiler.driver.search import Choice, choose
from gqsvt_compiler.encodings.allowance import Allowance
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.encodings.encode import encode
from gqsvt_compiler.errors import AccuracyError, InputError
from gqsvt_compiler.log import logger
from gqsvt_compiler.passes.cost.estimate import estimated_cx
from gqsvt_compiler.passes.ir.ops import bind
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.passes.native import clifford_t
from gqsvt_compiler.passes.native.rewrite import rewrite_to_native
from gqsvt_compiler.passes.routing.route import RoutedProgram
from gqsvt_compiler.problem.budget import allowed_error, error_budget
from gqsvt_compiler.problem.problem import Problem
from gqsvt_compiler.strategies import Solution
from gqsvt_compiler.targets import Target
from gqsvt_compiler.verification.results import Check
from gqsvt_compiler.verification.steps import check_encoding, check_step

_CHECKED_QUBITS = 18  # A step on more would take longer to check than to compile.
_CHECKED_DIMENSION = 512
_QUICK_DEGREE = 10_000  # Up to here, the writer's refusal from its exact count comes soon enough.
_QUICKLY_SYNTHESISED_ROTATIONS = 300
_SYNTHESIS_SHARE = 0.9  # Of the error still unspent, for Clifford+T rotations; the rest is for rounding.
_EPSILON_PER_ENCODING_ERROR = 2.1  # The encoding gets half of epsilon, and the advice is rounded to two digits.


@dataclass(frozen=True)
class Build:
    """`native` is the circuit as it is written, unless `t_estimate` stands in for Clifford+T synthesis."""

    problem: Problem
    options: Options
    choice: Choice
    solution: Solution
    native: Program
    errors: dict[str, float]
    checks: tuple[Check, ...]
    t_estimate: clifford_t.Estimate | None

    @property
    def scale(self) -> float:
        return self.solution.scale

    @property
    def in_steps(self) -> Program:
        """The latest form that still has the strategy's steps, which Clifford+T synthesis cuts up."""
        return self.choice.routed.program if self.options.target.is_clifford_t else self.native

    @property
    def system_in(self) -> tuple[int, ...]:
        return self.choice.routed.start[: self.choice.plan.encoding.system]

    @property
    def system_out(self) -> tuple[int, ...]:
        return self.choice.routed.end[: self.choice.plan.encoding.system]

    @property
    def ancillas_out(self) -> tuple[int, ...]:
        return tuple(sorted((self.native.touched() | set(self.system_in)) - set(self.system_out)))

    @property
    def measured(self) -> tuple[int, ...]:
        return self.system_out + self.ancillas_out if self.options.measure else ()


def build(problem: Problem, options: Options, *, may_estimate: bool = False, unrolled: bool = False) -> Build:
    """With `may_estimate`, long Clifford+T synthesis is left out and its cost estimated.

    If the circuit is going to be `unrolled`, one that is surely too long for that is refused at once.
    """
    if unrolled:
        _require_unrollable(problem)
    choice, target = choose(problem, options), options.target
    plan, routed = choice.plan, choice.routed
    logger.info("solving the phases at degree %d", plan.degree)
    solution = plan.strategy.solve(plan.series.chebyshev)
    errors = error_budget(plan, solution)
    allowed = allowed_error(problem.request.epsilon, solution.scale)
    if errors["encoding"] and sum(errors.values()) > allowed:
        enough = _EPSILON_PER_ENCODING_ERROR * errors["encoding"]
        raise InputError(
            f"the block encoding is inexact, which can move the result by {errors['encoding']:.2g}; allow for that "
            f"with polynomial.epsilon = {enough:.2g} or more, or tighten the matrix's own "
            "threshold or epsilon"
        )

    logger.info("rewriting in native gates")
    program, fresh_ancilla = routed.program.with_angles(solution.angles), routed.start[plan.encoding.system]
    estimate, synthesis = None, 0.0
    epsilon = _SYNTHESIS_SHARE * (allowed - sum(errors.values())) / solution.scale
    if not target.is_clifford_t:
        native = program = rewrite_to_native(program, target, phase_qubit=fresh_ancilla)
    elif may_estimate and not _quickly_synthesised(program, target):
        estimate = clifford_t.estimate(program, epsilon=epsilon, target=target)
        native, synthesis = program, epsilon
    else:
        done = clifford_t.synthesise(program, epsilon=epsilon, phase_qubit=fresh_ancilla, target=target)
        native, synthesis = done.program, done.error

    logger.info("checking the steps")
    checks = checked_steps(choice.lowered.logical, routed, program)
    encoding_check = _checked_encoding(problem, plan.encoding)
    errors["synthesis"] = solution.scale * (synthesis + rounding_of(routed.program, checks))
    return Build(problem, options, choice, solution, native, errors, (*checks.values(), encoding_check), estimate)


def _require_unrollable(problem: Problem) -> None:
    degree = problem.request.degree or 0
    if degree > _QUICK_DEGREE and problem.method != "polar":
        least = degree * min(estimated_cx(each.core()) for each in encode(problem.matrix, Allowance()))
        way_out = "the compact default dialect and `gqsvt report` have no such limit"
        limits.require(least, limits.UNROLLED_GATES, "the least number of unrolled gates", way_out)


def _quickly_synthesised(program: Program, target: Target) -> bool:
    most = _QUICKLY_SYNTHESISED_ROTATIONS if importlib.util.find_spec("pygridsynth") else 0
    return clifford_t.rotations_to_synthesise(program, target=target) <= most


def checked_steps(logical: Program, routed: RoutedProgram, lowered: Program) -> dict[str, Check]:
    """Each step of `lowered`, placed as in `routed`, against its logical form. A wrong one stops the compile."""
    rng, checks = np.random.default_rng(0), {}
    for name, (start, end) in routed.placements.items():
        step = lowered.steps[name]
        angles = rng.uniform(-np.pi, np.pi, step.slots)
        meant = logical.steps[name].ops if name in logical.steps else ()  # The router's own steps only move qubits.
        placements = start[: logical.width], end[: logical.width]
        check = check_step(name, bind(meant, angles), bind(step.ops, angles), placements, most_qubits=_CHECKED_QUBITS)
        checks[name] = _passed(check)
    return checks


def _checked_encoding(problem: Problem, encoding: BlockEncoding) -> Check:
    if encoding.width > _CHECKED_QUBITS or max(problem.matrix_shape) > _CHECKED_DIMENSION or problem.entries is None:
        return Check("block encoding", "not checked", "it is too large to simulate while compiling")
    return _passed(check_encoding(encoding, problem.entries.conj().T if problem.encodes_adjoint else problem.entries))


def _passed(check: Check) -> Check:
    if check.status == "failed":
        raise AccuracyError(f"the compiler made a wrong circuit and withheld it: {check}")
    return check


def rounding_of(program: Program, checks: dict[str, Check]) -> float:
    """The error measured in each step, as if every run of it erred the same way."""
    return sum(uses * (checks[name].error or 0) for name, uses in program.uses().items() if uses)
