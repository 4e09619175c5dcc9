"""Scale A's columns, and centre them on a constant one, in time linear in the data."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.algorithms.least_squares.exact import exact

EPSILON = float(np.finfo(float).eps)
_LEAST_SPREAD = 8 * EPSILON  # A column that varies less, relative to its size, is constant but for rounding.


@dataclass(frozen=True, eq=False)
class Scaling:
    """The change of variables x = Tz. Column j of AT is (A's column j - `means[j]`) / `divisors[j]`.

    A's column `constant` holds `level` in every row, so it can take the means back. `matrix` is AT, rounded.
    """

    matrix: NDArray
    divisors: NDArray
    means: NDArray
    constant: int = 0
    level: float = 1.0

    @staticmethod
    def uniform(a: NDArray) -> Scaling:
        """One divisor for all columns, which leaves the problem as it is."""
        size = abs(a).max()
        return Scaling(_divided(a, size), np.full(a.shape[1], size), np.zeros(a.shape[1]))

    @staticmethod
    def standard(a: NDArray) -> Scaling:
        """Columns of length 1; of mean 0 too, if A is real and has a constant column."""
        means, constant, level = np.zeros(a.shape[1]), 0, 1.0
        if np.isrealobj(a) and (constants := np.flatnonzero((a == a[0]).all(axis=0) & (a[0] != 0))).size:
            constant = int(constants[0])
            level, means = float(a[0, constant]), (a / len(a)).sum(axis=0)
            means = means + ((a - means) / len(a)).sum(axis=0)  # The first sum's rounding may exceed the spread.
            means[_lengths(a - means) <= _LEAST_SPREAD * _lengths(a)] = 0
        lengths = _lengths(a - means)
        divisors = np.where(lengths > 0, lengths, lengths[lengths > 0].min())
        return Scaling(_divided(a - means, divisors), divisors, means, constant, level)

    @property
    def rounding(self) -> NDArray:
        """How far each column of `matrix` may have moved when the user's numbers were rounded to doubles."""
        return EPSILON * (1 + np.sqrt(len(self.matrix)) * (abs(self.means) / self.divisors))

    @cached_property
    def _factors(self) -> tuple[NDArray, NDArray]:
        return 1 / exact(self.divisors)[:, :1], exact(self.means)[:, :1] / Fraction(self.level)

    def applied(self, z: NDArray) -> NDArray:
        """Tz, for an exact vector."""
        reciprocals, shifts = self._factors
        x = z * reciprocals
        x[self.constant] -= (shifts * x).sum(axis=0)
        return x

    def adjoint_applied(self, gradient: NDArray) -> NDArray:
        """T† times an exact vector."""
        reciprocals, shifts = self._factors
        return (gradient - shifts * gradient[self.constant]) * reciprocals

    def array(self, factor: Fraction) -> NDArray:
        """`factor` times T, rounded."""
        reciprocals, shifts = self._factors
        result = np.diag((factor * reciprocals[:, 0]).astype(float))
        result[self.constant] -= (factor * shifts * reciprocals)[:, 0].astype(float)
        return result


def _lengths(a: NDArray) -> NDArray:
    return np.hypot.reduce(abs(a), axis=0, initial=0)


def _divided(a: NDArray, divisors: NDArray) -> NDArray:
    """Complex division would overflow on very small divisors."""
    return a / divisors if np.isrealobj(a) else a.real / divisors + 1j * (a.imag / divisors)
