"""Make the FFT of log F exact although F has zeros next to the unit circle.

A zero at distance δ aliases an N-point FFT of log F by about exp(-Nδ), so the grid alone must grow without
bound as max|P| nears 1. But the aliasing of one zero is known in closed form, and at the low frequencies that
matter it equals the transform of a short stencil. So find the zeros and add their stencils to the samples.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.polynomials import sampling

_DEPTH = 5.0  # In grid steps. A zero further from the circle aliases by less than exp(-10π) = 2e-14.
_TAPS = np.arange(-6, 7)
_NODES = np.cos(np.pi * (np.arange(16) + 0.5) / 16) / sampling.OVERSAMPLING  # Frequencies, in cycles a step.
_SERIES_EDGE = -1.5  # Left of it the sum in `_alias` converges fast; right of it, its expansion about 0 does.
_SUM_TERMS = 24
_EXPANSION_TERMS = 56
_EXPANSION_RADIUS = 4.0


def corrected_log(samples: NDArray) -> NDArray:
    """log of positive `samples`, altered to leave its FFT unaliased up to 1 / OVERSAMPLING cycles a step."""
    log = np.log(samples)
    centres, offsets = _zeros(samples)
    left, gains, right = _stencil_fit()
    for batch in sampling.batches(len(centres)):
        alias = _alias(-2j * np.pi * offsets[batch])
        response = alias + alias[:, ::-1].conj()  # The zero's mirror image aliases from the other side.
        # The fit is ill-conditioned, so its factors are applied one by one.
        stencils = (((response @ left.conj()) / gains) @ right.conj()).real
        np.add.at(log, (centres[batch, None] + _TAPS) % len(log), stencils)
    return log


def _zeros(samples: NDArray) -> tuple[NDArray, NDArray]:
    """The zeros beside the dips of `samples`: the nearest index, and a complex offset below the real axis."""
    dips, bend = sampling.local_maxima(-samples)
    dips = dips[2 * samples[dips] < bend * (1.5 * _DEPTH) ** 2]  # A parabola overestimates the depth.
    offsets = np.zeros(len(dips), complex)
    for batch in sampling.batches(len(dips)):
        offsets[batch] = _nearest_root(sampling.expansions(samples, dips[batch]))
    found = np.isfinite(offsets)
    dips, offsets = dips[found], offsets[found]
    distinct = abs(np.diff(dips + offsets, prepend=np.inf)) > 0.1  # Two dips can lead to one zero.
    steps = np.rint(offsets.real).astype(int)
    return (dips + steps)[distinct], (offsets - steps)[distinct]


def _nearest_root(taylor: NDArray) -> NDArray:
    """By Newton's method from the osculating parabola's root; NaN where that fails or leads far away."""
    slope = sampling.derivative(taylor)
    with np.errstate(all="ignore"):
        bottom = sampling.summits(taylor)
        depth = np.sqrt(2 * sampling.horner(taylor, bottom) / sampling.horner(sampling.derivative(slope), bottom))
        root = bottom - 1j * np.minimum(depth, _DEPTH)
        for _ in range(7):
            step = sampling.horner(taylor, root) / sampling.horner(slope, root)
            root -= step
        good = (abs(step) < 1e-3) & (abs(root.imag) < _DEPTH) & (abs(root.real) < _DEPTH) & (root.imag != 0)
    return np.where(good, root.real - 1j * abs(root.imag), np.nan)


def _alias(v: NDArray) -> NDArray:
    """Σ over m ≥ 1 of exp(v (m + t)) / (m + t): a row a v (Re v < 0, |Im v| ≤ π), a column a t."""
    out = np.empty((len(v), len(_NODES)), complex)
    far = v.real <= _SERIES_EDGE
    out[far] = _alias_sum(v[far])
    near = v[~far]
    powers = np.vander(near / _EXPANSION_RADIUS, _EXPANSION_TERMS, increasing=True)
    out[~far] = powers @ _alias_expansion() - np.log(-near)[:, None]
    return out


def _alias_sum(v: NDArray) -> NDArray:
    powers = np.vander(np.exp(v), _SUM_TERMS + 1, increasing=True)[:, 1:]
    return np.exp(v[:, None] * _NODES) * (powers @ (1 / (np.arange(1, _SUM_TERMS + 1)[:, None] + _NODES)))


@cache
def _alias_expansion() -> NDArray:
    """Taylor coefficients of the sum + log(-v), from its derivative exp(v (1 + t)) / (1 - exp v) + 1 / v."""
    count = 128
    v = _EXPANSION_RADIUS * np.exp(2j * np.pi * np.arange(count) / count)[:, None]
    taylor = np.fft.fft(v * np.exp(v * (1 + _NODES)) / (1 - np.exp(v)), axis=0).real[:_EXPANSION_TERMS] / count
    taylor[1:] /= np.arange(1, _EXPANSION_TERMS)[:, None]
    rest = (_SERIES_EDGE / _EXPANSION_RADIUS) ** np.arange(1, _EXPANSION_TERMS) @ taylor[1:]
    taylor[0] = _alias_sum(np.array([_SERIES_EDGE]))[0] + np.log(-_SERIES_EDGE) - rest
    return taylor


@cache
def _stencil_fit() -> tuple[NDArray, NDArray, NDArray]:
    """The SVD of the map from a stencil to its frequency response."""
    return np.linalg.svd(np.exp(-2j * np.pi * _NODES[:, None] * _TAPS), full_matrices=False)
