"""Complete f to |f|² + (1 - x²) |G|² = 1 on the real line, with a polynomial G that has no zeros above that line.

log G is then analytic above the line, so the phase of G is the Hilbert transform of log|G| along all of it:
by FFT over [-1, 1], where x = cos θ, and by the trapezoid rule in log r outside, where x = ±cosh r.
"""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.phases.evolution_series import EvolutionSeries
from gqsvt_compiler.polynomials import sampling

_REFINEMENT = 45  # Samples of log|G| for each point at which G is found; odd, so that the grids share points.
_STEP = 0.025  # In log r.
_NEAREST = 1e-5  # Times 1 / degree. The integrand falls as r³ towards 0,
_FARTHEST = 40.0  # and as exp(-r) the other way.


def complete_on_line(f: EvolutionSeries) -> NDArray | None:
    """The coefficients of sin kθ in G(cos θ) sin θ, up to sign; None if |f| is on the wrong side of 1 somewhere."""
    degree = f.degree
    r = np.exp(np.arange(np.log(_NEAREST / degree), np.log(_FARTHEST), _STEP))
    count = sampling.fast_size(degree // 2 + 2)  # Points of (0, π/2) at which G is found.
    outside = f.gap_outside(r)
    if outside.min() <= 0 or (inside := f.gap_inside(4 * count * _REFINEMENT)).min() <= 0:
        return None
    # log|G|, less its value at x = 1, and outside less (degree - 1) r, whose transform is known.
    log_outside = np.log(outside) / 2 - np.log(-np.expm1(-2 * r) / 2)
    at_one = log_outside[0] + (degree - 1) * r[0]
    theta = np.pi / 2 * (np.arange(len(inside)) + 0.5) / len(inside)
    log_inside = np.log(inside) / 2 - np.log(np.sin(theta)) - at_one
    chosen = slice(_REFINEMENT // 2, None, _REFINEMENT)
    phase = _transform_inside(log_inside, theta, chosen)
    phase += _transform_outside((log_outside - at_one) * r * _STEP, r, theta[chosen])
    phase += np.pi / (4 * count) * ((degree - 1) * (2 * np.arange(count) + 1) % (8 * count))
    return _sine_series(np.sqrt(inside[chosen]) * np.exp(1j * phase))[: degree + 1]


def _transform_inside(log: NDArray, theta: NDArray, chosen: slice) -> NDArray:
    """The part from [-1, 1], at the `chosen` θ: minus the conjugate function of log(θ) sign(sin θ).

    The sign's harmonics beyond those of `log` commute with it, so they are summed in closed form.
    """
    from scipy.fft import dct, dst

    # A quarter period of odd harmonics is a transform of type 4.
    harmonics = 2 * np.arange(len(log)) + 1
    sign = np.where(harmonics < len(log), 2 / np.pi / harmonics, 0.0)
    low = dct(dst(log * dst(sign, 4), 4), 4)[chosen] / (2 * len(log))
    return low - log[chosen] * (2 / np.pi * np.log(np.tan(theta[chosen] / 2)) + dct(sign, 4)[chosen])


def _transform_outside(weighted_log: NDArray, r: NDArray, theta: NDArray) -> NDArray:
    total, sine_squared = np.zeros_like(theta), np.sin(theta) ** 2
    for weight, sinh in zip(weighted_log.tolist(), np.sinh(r).tolist(), strict=True):
        total += weight * sinh / (sine_squared + sinh**2)
    return -2 / np.pi * np.cos(theta) * total


def _sine_series(quarter: NDArray) -> NDArray:
    """From midpoint samples on (0, π/2) of a function whose value at π - θ is the conjugate."""
    from scipy.fft import dst

    return np.append(0, dst(np.concatenate([quarter, quarter[::-1].conj()]), 2)) / (2 * len(quarter))
