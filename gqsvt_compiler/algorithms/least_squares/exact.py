"""Residuals without rounding. Every double is a fraction, so products with A can be taken in whole numbers."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray


def exact(vector: NDArray) -> NDArray:
    """An exact vector: a row of two `Fraction`s, the real and the imaginary part, for each entry."""
    return np.array([[Fraction(z.real), Fraction(z.imag)] for z in vector.astype(complex).tolist()], dtype=object)


def rounded(vector: NDArray) -> NDArray:
    """The doubles nearest to an exact vector; real if it is."""
    real, imaginary = vector.astype(float).T
    return real + 1j * imaginary if imaginary.any() else real.copy()


def length(vector: NDArray) -> float:
    """The norm of an array of doubles, without overflow or underflow."""
    return float(np.hypot.reduce(abs(vector).ravel(), initial=0))


class Residuals:
    """Of A and b, for exact vectors x."""

    def __init__(self, a: NDArray, b: NDArray) -> None:
        self._parts, self._denominator = _whole(np.array([a.real, a.imag] if np.iscomplexobj(a) else [a]))
        self._b, self._b_denominator = _whole(np.column_stack([b.real, b.imag]))

    def gradient(self, x: NDArray) -> NDArray:
        """A†(b - Ax), which is zero at a solution."""
        whole, denominator = _whole(x)
        denominator *= self._denominator
        residual = self._b * denominator - _times(self._parts, whole, 1) * self._b_denominator
        product = _times(self._parts.transpose(0, 2, 1), residual, -1)
        return product * Fraction(1, denominator * self._b_denominator * self._denominator)

    def row_projector(self, rows: NDArray) -> NDArray | None:
        """The exact projector on the span of these independent `rows`, if A is real and all its rows lie there."""
        if len(self._parts) > 1:
            return None
        a = self._parts[0]
        table, divisor = np.hstack([a[rows] @ a[rows].T, a[rows]]), 1
        for k in range(len(rows)):  # Bareiss's elimination, whose divisions leave no remainder.
            if not (pivot := table[k])[k]:
                return None
            table = (table * pivot[k] - np.outer(table[:, k], pivot)) // divisor
            table[k], divisor = pivot, pivot[k]
        projector = a[rows].T @ table[:, len(rows) :]
        return projector * Fraction(1, divisor) if (a @ projector == a * divisor).all() else None


def _times(parts: NDArray, vector: NDArray, sign: int) -> NDArray:
    """The real part of a matrix, plus `sign` times i times its imaginary part if it has one, times `vector`."""
    product = parts[0] @ vector
    return product if len(parts) == 1 else product + (parts[1] @ vector)[:, ::-1] * np.array([-sign, sign], object)


def _whole(values: NDArray) -> tuple[NDArray, int]:
    """Whole numbers, and the denominator that they share."""
    ratios = [value.as_integer_ratio() for value in values.ravel().tolist()]
    common = math.lcm(*{denominator for _, denominator in ratios})
    whole = np.array([numerator * (common // denominator) for numerator, denominator in ratios], dtype=object)
    return whole.reshape(values.shape), common
