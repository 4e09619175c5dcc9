"""Polynomials in powers of x. Their terms can cancel by any amount, so precision is raised where they do."""

from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from math import isqrt, log10

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

_EPS = float(np.finfo(float).eps)
_CANCELLATION = 1e3  # Terms this much larger than their sum (or than 1) are summed in decimal arithmetic.
_DECIMAL_DEGREE = 2_000  # Past it that takes many seconds.


def values(c: NDArray, x: NDArray) -> NDArray:
    """Σ c_k x^k at a vector of real points."""
    out, size = _blocked(c, x), _blocked(abs(c), abs(x))
    lossy = np.isfinite(size) & (size > _CANCELLATION * np.maximum(min(1, abs(out).max(initial=0)), abs(out)))
    if lossy.any() and len(c) <= _DECIMAL_DEGREE + 1:
        out[lossy] = _in_decimal(lambda d: polyval(_decimals(x[lossy]), d), c, size[lossy].max())
    return out


def to_chebyshev(c: NDArray, factor: float) -> tuple[NDArray, float]:
    """The Chebyshev series in y of Σ c_k (factor y)^k, and an estimate of its rounding error."""
    size = float(_blocked(abs(c), np.array([factor]))[0])
    if not np.isfinite(size):
        return np.full(len(c), np.inf), np.inf
    a = _horner(c, factor)
    if size > _CANCELLATION * abs(a).max() and len(c) <= _DECIMAL_DEGREE + 1:
        a = _in_decimal(lambda d: _horner(d, Decimal(factor)), c, size)
        return a, _EPS * float(abs(a).sum())
    return a, _EPS * size * len(c) ** 0.5


def _blocked(c: NDArray, x: NDArray) -> NDArray:
    """Horner's rule in x^width over blocks of `width` terms, so a long polynomial is a matrix product."""
    if len(c) <= _DECIMAL_DEGREE + 1:
        return polyval(x, c)
    width = isqrt(len(c))
    blocks = np.pad(c, (0, -len(c) % width)).reshape(-1, width) @ x ** np.arange(width)[:, None]
    return polyval(x**width, blocks, tensor=False)


def _horner(c: NDArray, factor: float | Decimal) -> NDArray:
    """Horner's rule on Chebyshev coefficients, by y T_j = (T_j+1 + T_j-1) / 2."""
    width = min(len(c), 10 * isqrt(len(c)) + 40)  # y^k has weight exp(-j² / 2k) on T_j: nothing past here.
    a = np.zeros_like(c, shape=width + 1)
    for coefficient in c[::-1]:
        half = a * (factor / 2)
        a[0] = half[1] + coefficient
        a[1:width] = half[: width - 1] + half[2:]
        a[1] += half[0]
    return np.concatenate([a[:width], np.zeros_like(c, shape=len(c) - width)])


def _decimals(array: NDArray) -> NDArray:
    return np.array([Decimal(v) for v in array.tolist()], dtype=object)


def _in_decimal(linear: Callable[[NDArray], NDArray], c: NDArray, size: float) -> NDArray:
    if np.iscomplexobj(c):
        return _in_decimal(linear, c.real, size) + 1j * _in_decimal(linear, c.imag, size)
    with localcontext(Context(prec=25 + max(0, int(log10(size))))):
        return linear(_decimals(c)).astype(float)
