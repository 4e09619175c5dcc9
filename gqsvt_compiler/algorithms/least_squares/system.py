"""A and b: read, checked, and scaled to size 1."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import numbers, read_matrix, read_vector
from gqsvt_compiler.problem import spectra


@dataclass(frozen=True, eq=False)
class System:
    """A with norm 1 and b with length 1, and the sizes that they had."""

    a: NDArray
    b: NDArray
    a_norm: float
    b_norm: float
    rank: int
    kappa: float

    @staticmethod
    def of(a: Any, b: Any) -> System:
        a, b = _loaded(a, b)
        values = np.linalg.svd(a, compute_uv=False)
        rank, a_norm, b_norm = spectra.rank(values), float(values[0]), float(np.hypot.reduce(abs(b)))
        if rank and b_norm and not all(1e-290 < size < 1e290 for size in (a_norm * b_norm, b_norm / a_norm)):
            raise InputError(f"A has norm {a_norm:g} and b {b_norm:g}, too far from 1 to compute with; rescale them")
        kappa = a_norm / float(values[rank - 1]) if rank else 1.0
        return System(a / (a_norm or 1), b / (b_norm or 1), a_norm, b_norm, rank, kappa)

    @property
    def real(self) -> bool:
        return np.isrealobj(self.a) and np.isrealobj(self.b)


def _loaded(a: Any, b: Any) -> tuple[NDArray, NDArray]:
    matrix = read_matrix(a) if isinstance(a, str | os.PathLike) else a
    limits.require(max(getattr(matrix, "shape", ()), default=0), limits.DENSE_ENCODING_DIMENSION, "the dimension of A")
    matrix = numbers.as_matrix(numbers.array(matrix.toarray() if numbers.is_sparse(matrix) else matrix))
    vector = read_vector(b) if isinstance(b, str | os.PathLike) else numbers.as_vector(numbers.array(b))
    if len(vector) != len(matrix):
        hint = "; is A transposed?" if len(vector) == matrix.shape[1] else ""
        raise InputError(f"A has {len(matrix)} rows, but b has {len(vector)} entries{hint}")
    return matrix, vector
