"""Smooth ways across a gap that cost a series hardly more than leaving the gap open.

Both are made from the bump exp(β (√(1 - u²) - 1)), whose Fourier transform falls to about e^-β past the frequency β
(Barnett, Magland and af Klinteberg, arXiv:1808.06736).
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import NDArray

_DEGREE = 128  # Resolves the bump to rounding for any β that double precision can use.


def smooth_bump(epsilon: float) -> Callable[[NDArray], NDArray]:
    """1 at 0, falling to 0 at ±1, and 0 beyond."""
    beta = _sharpness(epsilon)
    return lambda u: np.expm1(beta * np.sqrt(1 - np.minimum(1, u * u))) / np.expm1(beta)


def smooth_sign(epsilon: float) -> Callable[[NDArray], NDArray]:
    """The sign of u for |u| ≥ 1, rising steadily between."""
    bump, quarter = smooth_bump(epsilon), np.pi / 2
    # In the angle whose sine is u, the bump has no kink at its ends.
    area = Chebyshev.interpolate(lambda t: bump(np.sin(t)) * np.cos(t), _DEGREE, (-quarter, quarter)).integ(lbnd=0)

    def at(u: NDArray) -> NDArray:
        out, inside = np.sign(u), abs(u) < 1
        out[inside] *= area(np.arcsin(abs(u[inside]))) / area(quarter)
        return out

    return at


def _sharpness(epsilon: float) -> float:
    return float(np.clip(np.log(1 / epsilon), 1, 36))
