"""What was guessed about a spec, and what may make a right result useless, each in one line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gqsvt_compiler.polynomials import Approximation

if TYPE_CHECKING:
    from gqsvt_compiler.problem.problem import Problem


def warnings(problem: Problem, series: Approximation, scale: float) -> list[str]:
    return [*series.warnings, *_transform(problem)]


def _transform(problem: Problem) -> Iterator[str]:
    if problem.spec.transform is None and not problem.hermitian and problem.request.is_function:
        hint = "; for the inverse of A itself, give A's adjoint or use lstsq" if problem.transform == "diamond" else ""
        yield (
            f'the matrix is not Hermitian, so f is applied to its singular values, as transform "{problem.transform}"'
            + hint
        )
