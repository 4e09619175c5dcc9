"""Where the values lie that f is applied to: as the user promised, or as they were found."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.polynomials.request import Intervals
from gqsvt_compiler.problem.model import Promises

_SLACK = 1e-9  # Relative: a promise copied from a printed number may be off by this much.


def around(points: NDArray) -> Intervals:
    """The tightest interval round the points of each sign."""
    sides = [points[np.sign(points) == sign] for sign in (-1, 0, 1)]
    return tuple((float(side.min()), float(side.max())) for side in sides if side.size) or ((0.0, 0.0),)


def promised(promises: Promises, alpha: float, *, signed: bool, with_kernel: bool) -> Intervals | None:
    """Intervals for the eigenvalues if `signed`, else for the singular values; None if nothing is promised."""
    if promises.sigma_min is None and promises.sigma_max is None and promises.eigenvalues is None:
        return None
    low, high = promises.eigenvalues or (-np.inf, np.inf)
    inner = promises.sigma_min or 0.0
    outer = min(promises.sigma_max or np.inf, alpha, max(-low, high))
    if inner > outer * (1 + _SLACK):
        raise InputError(f"matrix.sigma_min is {inner:g}, above the bound {outer:g} on the matrix's norm")
    inner = min(max(inner, low, -high), outer)
    zero = [(0.0, 0.0)] if inner > 0 and low <= 0 <= high and with_kernel else []
    if not signed:
        return (*zero, (inner, outer))
    sides = [(max(low, -outer), min(high, -inner)), *zero, (max(low, inner), min(high, outer))]
    return tuple((a, b) for a, b in sides if a <= b)


def clipped(intervals: Intervals, low: float, high: float) -> Intervals:
    """What lies in the range that an encoding can hold, or misses it by rounding."""
    slack = _SLACK * max(-low, high)
    near = [(a, b) for a, b in intervals if a <= high + slack and low - slack <= b]
    return tuple((a, b) for a, b in np.clip(near or intervals, low, high).tolist())


def require_within(points: NDArray, intervals: Intervals, *, signed: bool) -> None:
    slack = _SLACK * abs(points).max(initial=0)
    for point in points[points != 0]:
        if not any(low - slack <= point <= high + slack for low, high in intervals):
            raise InputError(
                f"the matrix has the {'eigen' if signed else 'singular '}value {point:.10g}, "
                "outside the bounds that matrix.sigma_min, sigma_max or eigenvalues promise; correct or remove them"
            )
