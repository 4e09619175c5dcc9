"""Minimax polynomials that are known outright. Both are built from T_n of a quadratic, written through
ψ = arcsin √((y² - b²) / (1 - b²)), which is imaginary inside the gap and keeps its accuracy for tiny b.
"""

from math import acosh, atanh, ceil, log

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.polynomials import chebyshev, sampling

_MARGIN = 0.998  # Of epsilon: room for the margin of the dense check.
_WIDEST = 1 - 1e-15
_TINY = 1e-17  # A finer epsilon is lost to rounding, so it buys no more degree.


def inverse_series(b: float, epsilon: float) -> NDArray:
    """The odd series of least degree within `epsilon` of 1/y on b ≤ |y| ≤ 1 (arXiv:2507.15537)."""
    b = min(b, _WIDEST)
    steps = (log((1 + b) / b) - log(max(_MARGIN * epsilon, _TINY))) / (2 * atanh(b))
    limits.require(
        2 * steps - 1,
        limits.DEGREE,
        f"the degree of the inverse at alpha / sigma_min = {1 / b:.3g}",
        "raise polynomial.epsilon or matrix.sigma_min",
    )
    n = max(1, ceil(steps))

    def residual(y: NDArray) -> NDArray:
        """±(T_n + T_n-1 (1 - b) / (1 + b)), arranged so that nothing cancels."""
        psi = _angle(y, b)
        return (b / (1 + b) * np.cos((2 * n - 2) * psi) - np.sin((2 * n - 1) * psi) * np.sin(psi)).real

    y = chebyshev.nodes(sampling.fast_size(2 * n)).astype(float)
    samples = (1 - residual(y) / residual(np.zeros(1))) / y
    return chebyshev.with_parity(chebyshev.from_nodes(samples)[: 2 * n], 1)


def filter_series(b: float, epsilon: float) -> NDArray:
    """The even series of least degree that is 1 at 0 and at most `epsilon` on b ≤ |y| ≤ 1."""
    b = min(b, _WIDEST)
    steps = acosh(max(1, 1 / max(_MARGIN * epsilon, _TINY))) / (2 * atanh(b))
    limits.require(2 * steps, limits.DEGREE, "the degree of the filter", "raise polynomial.epsilon or polynomial.gap")
    degree = 2 * ceil(steps)
    top = np.cosh(degree * atanh(b))
    a = chebyshev.interpolate(lambda y: np.cos(degree * _angle(y.astype(float), b)).real / top, degree)
    return chebyshev.with_parity(a, 0)


def _angle(y: NDArray, b: float) -> NDArray:
    return np.arcsin(np.sqrt(np.minimum(1, (y - b) * (y + b) / ((1 - b) * (1 + b))) + 0j))
