"""exp(-iτx) from one real rotation a query.

With x = cos θ, z = e^(iθ), S = diag(z, 1/z), D = diag(1, z), Ry(φ) = exp(-iφY/2) and |y> = (|0> + i|1>) / √2,

    <y| D† Ry(φ_d) S Ry(φ_(d-1)) ... S Ry(φ_0) D |y> = exp(-iτx), global phase included.

Either column of the product alone is unstable to peel. Its action on D|y> is stable, if that is completed with a
polynomial whose zeros all lie in the half plane where the series of exp(-iτx) has no deep ones.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.phases.evolution_series import POWERS_OF_I, EvolutionSeries, jacobi_anger, least_degree, shaped
from gqsvt_compiler.phases.half_plane import complete_on_line
from gqsvt_compiler.phases.peeling import peel
from gqsvt_compiler.phases.product import multiply_out
from gqsvt_compiler.phases.solve import frozen
from gqsvt_compiler.polynomials import sampling
from gqsvt_compiler.polynomials.chebyshev import laurent

_SHRINK, _TAIL = 0.6, 0.3  # Shares of epsilon. The first must exceed the second, to keep |f| below 1.
_LOOSEST = 0.1
_SHORT = 300.0  # Up to this τ the degree is searched for; past it a rule gives it.
_LONGEST = 100_000.0  # A longer evolution is a power of one equal segment, to bound the memory.
_EXTENDED_BELOW = 1e-5  # Peeling magnifies rounding by about epsilon^-1.5.
_TIGHTEST = 1e-9 if np.finfo(np.longdouble).eps < 1e-18 else 3e-7  # Up to τ = 1,000; then times √(τ / 1,000).
_TIPS = (0, 0.15j, -0.15j, 0.15, -0.15, 0.15 + 0.15j, 0.15 - 0.15j, -0.15 + 0.15j, -0.15 - 0.15j)
_BUMPS = tuple(itertools.product(_TIPS, (0.0, 0.8, -0.8), (0.0, -4.0, 4.0)))  # Tip, twist and slope.
_EXTRA_DEGREES = 8


@dataclass(frozen=True, eq=False)
class EvolutionAngles:
    """φ_0 ... φ_d, first applied first, d even. `error` bounds the difference from exp(-iτx) on [-1, 1]."""

    angles: NDArray
    error: float


def evolution_angles(tau: float, epsilon: float) -> EvolutionAngles | None:
    """Checked angles within `epsilon` of exp(-iτx); None if that is too tight, or |τ| past the degree limit."""
    pieces = _pieces(tau, epsilon)
    if pieces is None or abs(tau) > limits.DEGREE:
        return None
    found = _segment(abs(tau) / pieces, min(epsilon, _LOOSEST) / pieces**2)
    if found is None:
        return None
    angles, error = found.angles, found.error
    if pieces > 1:
        angles = np.concatenate([angles[:1], np.tile(angles[1:], pieces)])
        angles[len(found.angles) - 1 : -1 : len(found.angles) - 1] += angles[0]
        error = _error(angles, jacobi_anger(abs(tau)))
    return EvolutionAngles(frozen(np.sign(tau) * angles), error) if error <= epsilon else None


def evolution_degree(tau: float, epsilon: float) -> int | None:
    """The d of `evolution_angles`; None if `epsilon` is too tight.

    It is exact up to |τ| = 300. Beyond, it is the first d tried, and a solve that fails its check moves on to a
    slightly larger one. Past the degree limit it is the d of one segment, whose angles are not computed.
    """
    pieces = _pieces(tau, epsilon)
    if pieces is None:
        return None
    tau, epsilon = abs(tau) / pieces, min(epsilon, _LOOSEST) / pieces**2
    if tau > _SHORT:
        return pieces * (_ruled_degree(tau, epsilon) - 1)
    found = _segment(tau, epsilon)
    return None if found is None else len(found.angles) - 1


def _pieces(tau: float, epsilon: float) -> int | None:
    """How many segments. What leaks from |y> adds up in amplitude, so each of m gets epsilon / m²."""
    if not (math.isfinite(tau) and epsilon >= 0):
        raise InputError(f"evolution needs a finite time and an epsilon of at least 0, not {tau} and {epsilon}")
    if abs(tau) > limits.DEGREE:
        return 1 if epsilon >= _TIGHTEST else None
    pieces = max(1, math.ceil(abs(tau) / _LONGEST))
    return pieces if epsilon / pieces**2 >= _TIGHTEST * max(1, math.sqrt(abs(tau) / pieces / 1000)) else None


def _ruled_degree(tau: float, epsilon: float) -> int:
    """The least degree of f whose cut lengthens f(1). One that shortens it gives f a zero in the wrong half plane."""
    degree = least_degree(tau, _TAIL * epsilon)
    first_cut = POWERS_OF_I[-(degree + 1) % 4] * (1 - 1j) * np.exp(1j * tau)
    return degree if first_cut.real < 0 else degree + 2


@lru_cache(maxsize=64)
def _segment(tau: float, epsilon: float) -> EvolutionAngles | None:
    if tau**2 / 2 <= epsilon:
        return EvolutionAngles(np.array([2 * tau]), tau**2 / 2)  # This gives cos τ - i x sin τ.
    exact = jacobi_anger(tau, np.longdouble if epsilon < _EXTENDED_BELOW else float)
    for series in _candidates(tau, epsilon, exact):
        complement = complete_on_line(series)
        if complement is not None:
            angles = _peeled(series.chebyshev, complement)
            if (error := _error(angles, exact)) <= epsilon:
                return EvolutionAngles(angles, error)
    return None


def _candidates(tau: float, epsilon: float, exact: NDArray) -> Iterator[EvolutionSeries]:
    """The lowest degree first."""
    if tau > _SHORT:
        first = _ruled_degree(tau, epsilon)
        for degree, share in itertools.product((first, first + 4), (_SHRINK, 0.55, 0.5)):
            yield shaped(tau, exact, degree, share * epsilon)
        return
    first = max(3, least_degree(tau, epsilon / 2))
    size = 16 * sampling.fast_size(len(exact))
    for degree in range(first, first + _EXTRA_DEGREES + 1, 2):
        r = np.geomspace(1, 40, 30) / degree
        for tip, twist, slope in _BUMPS:
            series = shaped(tau, exact, degree, _SHRINK * epsilon / math.hypot(1, twist / 2), twist, slope, tip)
            close = abs(series.deviation(size)).max() < epsilon
            if close and series.gap_outside(r).min() > 0 and series.gap_inside(size).min() > 0:
                yield series


def _peeled(f: NDArray, complement: NDArray) -> NDArray:
    """The angles whose product takes (1, iz) to (f - g, iz (f + g)), g being the sine series `complement`.

    With z = it that is a pair of real polynomials in t. Each S is two layers, with no rotation between them.
    """
    if complement[-1].real * f[-1].imag < 0:  # The sign at which the pair's outermost terms cancel.
        complement = -complement
    cosines, sines = laurent(f), np.concatenate([-complement[:0:-1], [0], complement[1:]]) / 2j
    powers = POWERS_OF_I[np.arange(len(cosines) - 1) % 4]
    s, c = peel(((cosines - sines)[1:] * powers).real, (1j * (cosines + sines)[:-1] * powers).real)
    angles = -2 * np.arctan2(s[::2], c[::2])[::-1]
    angles[1::2] *= -1
    angles[0] += np.pi
    return angles


def _error(angles: NDArray, exact: NDArray) -> float:
    """Multiply out the first column (P, Q); the element wanted is Re P - i Re(Q / z) on the unit circle."""
    cos, sin = np.cos(angles / 2), np.sin(angles / 2)
    matrices = np.moveaxis(np.array([[cos, -sin], [sin, cos]]), -1, 0).copy()
    degree, top = len(angles) - 1, max(len(exact) - 1, len(angles))
    element = np.zeros(2 * top + 1, complex)
    element[top - degree : top + degree + 1 : 2] = multiply_out(matrices)
    matrices[-1] = matrices[-1, ::-1].copy()
    element[top - degree - 1 : top + degree : 2] = -1j * multiply_out(matrices)
    difference = (element + element[::-1]) / 2 - laurent(np.pad(exact.astype(complex), (0, top + 1 - len(exact))))
    size = sampling.fast_size(max(8 * top, min(64 * top, 1 << 18)))
    return float(abs(np.fft.fft(difference, size)).max() / np.cos(np.pi * top / size))  # Its rise between samples.
