"""The matrix of a spec that names none."""

from dataclasses import dataclass

from numpy.typing import NDArray

from gqsvt_compiler.problem.kinds.matrix import Matrix


@dataclass(frozen=True)
class Unspecified(Matrix):
    """Some Hermitian matrix of norm at most `alpha`. That is enough for phases, but not for a circuit."""

    alpha: float = 1.0

    opaque_kind = True

    @property
    def shape(self) -> tuple[int, int]:
        return 2, 2

    def _nominal_alpha(self) -> float:
        return self.alpha

    def _array(self, parts: list[NDArray]) -> None:
        return None

    def _hermitian(self) -> bool:
        return True
