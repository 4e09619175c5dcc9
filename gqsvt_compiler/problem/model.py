"""A checked spec."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from gqsvt_compiler.problem.kinds import Matrix

if TYPE_CHECKING:
    from gqsvt_compiler.polynomials import Request


Transform = Literal["eigen", "right", "left", "diamond"]


@dataclass(frozen=True)
class Promises:
    """What the user states about A, in its own units. Needed where A is too large to inspect.

    `sigma_min` and `sigma_max` bound its non-zero singular values, `eigenvalues` is an interval that holds
    its eigenvalues, and `hermitian` says whether A equals its adjoint.
    """

    sigma_min: float | None = None
    sigma_max: float | None = None
    eigenvalues: tuple[float, float] | None = None
    hermitian: bool | None = None


@dataclass(frozen=True)
class Spec:
    """`transform` is None where the default applies."""

    polynomial: Request
    matrix: Matrix
    transform: Transform | None = None
    promises: Promises = Promises()
