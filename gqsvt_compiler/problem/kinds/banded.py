"""Toeplitz and circulant matrices on whole qubits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from gqsvt_compiler.problem.kinds.derived import Derived
from gqsvt_compiler.problem.kinds.matrix import Matrix
from gqsvt_compiler.problem.kinds.stencil import Offset, Stencil

DIAGONALS = 4096


@dataclass(frozen=True)
class Banded(Derived):
    """A[i, i + k] = `diagonals[k]` on `qubits` qubits. If `cyclic`, indices wrap round: a circulant."""

    qubits: int
    diagonals: Mapping[int, complex]
    cyclic: bool = False

    @cached_property
    def stencil(self) -> Stencil:
        weights: dict[Offset, complex] = {(int(offset),): value for offset, value in self.diagonals.items()}
        return Stencil((1 << self.qubits,), weights, (self.cyclic,))

    def _equivalent(self) -> Stencil:
        return self.stencil

    def _identity_and_rest(self) -> tuple[float, Matrix | None]:
        shift, rest = super()._identity_and_rest()
        if isinstance(rest, Stencil):
            return shift, replace(self, diagonals={offset: value for (offset,), value in rest.weights.items()})
        return shift, rest
