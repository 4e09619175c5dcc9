"""A compiled transform as the block encoding of another."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gqsvt_compiler import limits
from gqsvt_compiler.driver.options import Options
from gqsvt_compiler.driver.search import choose
from gqsvt_compiler.encodings.allowance import Allowance
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.encodings.cropping import discard_from
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.problem import facts, model
from gqsvt_compiler.problem.budget import error_budget
from gqsvt_compiler.problem.model import Matrix, Spec
from gqsvt_compiler.problem.problem import Problem
from gqsvt_compiler.targets import load_target

_CAPS_TRIED = 4  # The outer circuit adds a few qubits of its own; how many depends on its strategy.


def problem_for(spec: Spec) -> Problem:
    return Problem(replace(spec, matrix=_resolved(spec.matrix)))


def _resolved(matrix: Matrix) -> Matrix:
    match matrix:
        case model.Sum() | model.Product() | model.Tensor():
            return replace(matrix, parts=tuple(map(_resolved, matrix.parts)))
        case model.Adjoint():
            return model.Adjoint(_resolved(matrix.part))
        case model.Transformed():
            inner = problem_for(matrix.spec)
            encodings = functools.partial(_encodings, functools.cache(functools.partial(_as_encoding, inner)))
            return facts.Compiled(matrix.spec, _hermitian(inner), encodings, functools.cache(inner.expected))
    return matrix


def _hermitian(inner: Problem) -> bool | None:
    if inner.transform == "diamond" and inner.method != "eigen":
        return None
    return True if np.isrealobj(inner.series(inner.alpha).chebyshev) else None


def _encodings(within: Callable[[int | None], BlockEncoding], allowance: Allowance) -> list[BlockEncoding]:
    """The cheapest circuit, whose scale is the nominal alpha, and narrower ones if that does not fit."""
    found, room = [within(None)], allowance.qubits
    if found[0].width < room:
        return found
    for cap in range(room, max(room - _CAPS_TRIED, 0), -1):
        with contextlib.suppress(InputError):
            found.append(replace(within(cap), name=f"compiled transform on at most {cap} qubits"))
    return found


def _as_encoding(inner: Problem, max_qubits: int | None) -> BlockEncoding:
    """The inner circuit is taken whole, as any unitary is, so the outer reflection tests all its ancillas."""
    plan = choose(inner, Options(load_target(None), max_qubits=max_qubits)).plan
    solution = plan.strategy.solve(plan.series.chebyshev)
    program, system = plan.program.with_angles(solution.angles), plan.encoding.system
    limits.require(program.size(), limits.STEP_GATES, "the number of gates in matrix.spec", "lower its degree")
    ops, width = list(program.unrolled()), program.width
    rows, columns = inner.shape
    # The padding holds f(0), and a block encoding must hold zeros there.
    if columns < 1 << system:
        ops, width = discard_from(columns, system, width) + ops, width + 1
    if rows < 1 << system and inner.transform == "diamond":
        ops, width = ops + discard_from(rows, system, width), width + 1
    error = sum(error_budget(plan, solution).values())
    flags = tuple(range(system, width))
    return BlockEncoding("compiled transform", system, width, flags, solution.scale, tuple(ops), error=error)
