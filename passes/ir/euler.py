"""The Euler angles of one-qubit unitaries. One alone is four plain numbers, which is faster than NumPy."""

import cmath
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = tuple[complex, complex, complex, complex]

SNAP = 1e-14  # An angle this close to a special one differs from it by rounding alone.
EIGHTH_TURN = math.pi / 4
IDENTITY: Matrix = (1, 0, 0, 1)


class Euler(NamedTuple):
    """exp(i phase) Rz(last) Rx(tilt) Rz(first)."""

    first: float
    tilt: float
    last: float
    phase: float


def plain(matrix: NDArray) -> Matrix:
    (a, b), (c, d) = matrix.tolist()
    return a, b, c, d


def times(left: Matrix, right: Matrix) -> Matrix:
    a, b, c, d = left
    e, f, g, h = right
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def dagger(matrix: Matrix) -> Matrix:
    a, b, c, d = matrix
    return a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()


def seen_from(frame: Matrix, matrix: Matrix) -> Matrix:
    return times(dagger(frame), times(matrix, frame))


def rz(angle: float) -> Matrix:
    half = cmath.exp(0.5j * angle)
    return half.conjugate(), 0, 0, half


def commutes(matrix: Matrix, axis: str) -> bool:
    """Whether `matrix` is a rotation about the axis x, y or z."""
    a, b, c, d = matrix
    if axis == "z":
        return abs(b) < SNAP / 2
    return abs(a - d) + abs(b - c if axis == "x" else b + c) < SNAP


def snapped(angle: float) -> float:
    special = round(angle / EIGHTH_TURN) * EIGHTH_TURN
    return special if abs(angle - special) < SNAP else angle


def euler(matrix: Matrix) -> Euler:
    """`tilt` lies in [0, pi]; at either end, `first` is 0."""
    a, b, c, d = matrix
    phase = cmath.phase(a * d - b * c) / 2
    tilt, half_sum, half_difference = _of_column(a, 1j * c, phase, cmath.phase, math.atan2)
    tilt = snapped(tilt)
    if tilt == 0:
        half_difference = half_sum
    elif tilt == math.pi:
        half_sum = half_difference
    return Euler(snapped(half_sum - half_difference), tilt, snapped(half_sum + half_difference), phase)


def zyz_angles(matrices: NDArray, *, real: bool = False) -> NDArray:
    """For many SU(2) matrices, with Ry in the middle, along a new last dimension. Real ones get zero for both z."""
    top, bottom = matrices[..., 0, 0], matrices[..., 1, 0]
    if real:
        tilt = 2 * np.arctan2(bottom.real, top.real)
        return np.stack([np.zeros_like(tilt), tilt, np.zeros_like(tilt)], axis=-1)
    tilt, half_sum, half_difference = _of_column(top, bottom, 0.0, np.angle, np.arctan2)
    return np.stack([half_sum - half_difference, tilt, half_sum + half_difference], axis=-1)


def _of_column(top: Any, bottom: Any, phase: float, argument: Callable, arctan2: Callable) -> tuple[Any, Any, Any]:
    """The tilt about y, and half the sum and half the difference of the angles about z; for numbers or arrays."""
    return 2 * arctan2(abs(bottom), abs(top)), phase - argument(top), argument(bottom) - phase
