"""Complete P to (P, Q) with |P|² + |Q|² = 1 on the unit circle.

Q is the outer function of 1 - |P|², found from the Fourier series of its logarithm (Weiss's method).
Needs max|P| < 1, by however little.
"""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.phases.near_zeros import corrected_log
from gqsvt_compiler.polynomials import sampling

_GOAL = 5e-12  # For max ||P|² + |Q|² - 1|; the error of the phases comes out about as large.
_SMALLEST_GRID = 256
_SMALLEST_SAMPLE = 1e-16  # Rounding can take a sample of 1 - |P|² below zero.


def complete(p: NDArray, largest_grid: int) -> NDArray:
    """The best Q found on grids of up to `largest_grid` points. Q(0) > 0, and Q is real if P is."""
    gap = -sampling.autocorrelation(p)
    gap[0] += 1
    size = sampling.fast_size(max(_SMALLEST_GRID, sampling.OVERSAMPLING * len(p)))
    best, least = np.eye(1, len(p), dtype=p.dtype)[0], np.inf
    while True:
        log = corrected_log(np.maximum(sampling.on_circle(gap, size), _SMALLEST_SAMPLE))
        cepstrum = np.fft.rfft(log, norm="forward")[: len(p)].copy()
        cepstrum[0] /= 2
        q = _exponential(cepstrum.real if np.isrealobj(p) else cepstrum)
        defect = sampling.on_circle(sampling.autocorrelation(q) - gap, sampling.fast_size(4 * len(p)))
        if (residual := float(abs(defect).max())) < least:
            best, least = q, residual
        size *= 2
        if least < _GOAL or size > largest_grid:
            return best


def _exponential(series: NDArray) -> NDArray:
    """exp of a power series, to as many terms. It is sampled inside the circle, where its tail is damped."""
    count = len(series)
    size = sampling.fast_size(max(_SMALLEST_GRID, 8 * count))
    damping = 16.0 ** (-np.arange(count) / count)  # Costs one digit, and shrinks what wraps round by 16^-8.
    if np.isrealobj(series):
        return np.fft.irfft(np.exp(np.fft.rfft(series * damping, size)), size)[:count] / damping
    return np.fft.ifft(np.exp(np.fft.fft(series * damping, size)))[:count] / damping
