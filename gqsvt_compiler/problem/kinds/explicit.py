"""What the kinds that hold an array have in common."""

from dataclasses import dataclass
from functools import cached_property

from numpy.typing import NDArray

from gqsvt_compiler.problem.kinds.matrix import ApplyOpaque, Matrix, State, apply_array
from gqsvt_compiler.problem.kinds.sparse import Sparse
from gqsvt_compiler.problem.spectra import is_hermitian


@dataclass(frozen=True, eq=False)
class Explicit(Matrix):
    entries: NDArray

    @property
    def shape(self) -> tuple[int, int]:
        return self.entries.shape[0], self.entries.shape[1]

    @cached_property
    def as_sparse(self) -> Sparse:
        from scipy.sparse import csr_array

        return Sparse(csr_array(self.entries))

    def _array(self, parts: list[NDArray]) -> NDArray:
        return self.entries

    def _hermitian(self) -> bool:
        return is_hermitian(self.entries)

    def _act(self, state: State, adjoint: bool, opaque: ApplyOpaque | None) -> State:
        return apply_array(self.entries, state, adjoint)
