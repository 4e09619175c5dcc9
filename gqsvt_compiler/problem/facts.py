"""Methods of `Matrix` as functions."""

from types import SimpleNamespace

from gqsvt_compiler.problem.kinds import Matrix, Nested

leaves, entries, hermitian_by_form = Matrix.leaves, Matrix.array, Matrix.hermitian_by_form


class Compiled(Nested):
    """A `Nested` that, given no `alpha`, takes it from its encodings."""

    def _nominal_alpha(self) -> float:
        return self.alpha() if self.alpha else self.encodings(SimpleNamespace(qubits=0))[0].alpha


def children(matrix: Matrix) -> tuple[Matrix, ...]:
    return matrix.children


def is_opaque(matrix: Matrix) -> bool:
    return matrix.is_opaque
