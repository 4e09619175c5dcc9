"""What the kinds that are made of several parts have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gqsvt_compiler.problem.kinds.matrix import Matrix


@dataclass(frozen=True)
class Combination(Matrix):
    parts: tuple[Matrix, ...]

    @property
    def children(self) -> tuple[Matrix, ...]:
        return self.parts

    def with_children(self, children: Sequence[Matrix]) -> Matrix:
        return replace(self, parts=tuple(children))
