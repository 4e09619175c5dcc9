"""A kind that can be said in terms of others."""

from abc import abstractmethod
from functools import cached_property

from numpy.typing import NDArray

from gqsvt_compiler.problem.kinds.matrix import ApplyOpaque, Bounds, Matrix, State


class Derived(Matrix):
    """A subclass gives only `_equivalent`. Every fact, and the encoding, then comes from that matrix."""

    @abstractmethod
    def _equivalent(self) -> Matrix: ...

    @cached_property
    def equivalent(self) -> Matrix:
        return self._equivalent()

    @property
    def shape(self) -> tuple[int, int]:
        return self.equivalent.shape

    @property
    def is_opaque(self) -> bool:
        return self.equivalent.is_opaque

    def _nominal_alpha(self) -> float:
        return self.equivalent.nominal_alpha

    def _array(self, parts: list[NDArray]) -> NDArray | None:
        return self.equivalent.array()

    def _hermitian(self) -> bool | None:
        return self.equivalent.hermitian_by_form()

    def _act(self, state: State, adjoint: bool, opaque: ApplyOpaque | None) -> State:
        return self.equivalent.act(state, adjoint, opaque)

    def _identity_and_rest(self) -> tuple[float, Matrix | None]:
        shift, rest = self.equivalent.identity_and_rest
        return shift, self if rest is self.equivalent else rest

    def _eigenvalue_bounds(self) -> Bounds | None:
        return self.equivalent.eigenvalue_bounds()
