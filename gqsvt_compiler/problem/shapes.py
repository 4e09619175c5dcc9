"""`Matrix.shape` as a function."""

from gqsvt_compiler.problem.kinds import Matrix


def shape(matrix: Matrix) -> tuple[int, int]:
    return matrix.shape
