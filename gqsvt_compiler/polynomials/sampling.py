"""A trigonometric polynomial between its samples: on a fine grid, a few neighbours fix it exactly."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

OVERSAMPLING = 16  # Samples in a period of the highest frequency.
_REACH = 10  # Neighbours on each side: at that oversampling they interpolate to 1e-15.
_BATCH = 1 << 14  # Local expansions held at once.


def fast_size(least: int) -> int:
    """An even FFT length of at least `least`, with small prime factors only."""
    return min(odd << max(1, (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15, 25, 45))


def batches(count: int) -> Iterator[slice]:
    return (slice(start, start + _BATCH) for start in range(0, count, _BATCH))


@cache
def _lagrange_basis() -> NDArray:
    """Column j: the coefficients, lowest first, of the polynomial that is 1 at node j and 0 at the others."""
    nodes = np.arange(-_REACH, _REACH + 1.0)
    basis = np.zeros((len(nodes), len(nodes)))
    basis[0] = 1
    for node in nodes:
        others = nodes != node
        part = basis[:, others]
        basis[:, others] = (np.roll(part, 1, axis=0) - node * part) / (nodes[others] - node)
    return basis


def expansions(samples: NDArray, centres: NDArray) -> NDArray:
    """Column j: the Taylor coefficients of periodic `samples` about index `centres[j]`, in grid steps."""
    near = samples.take(np.arange(-_REACH, _REACH + 1)[:, None] + centres, mode="wrap")
    taylor = _lagrange_basis() @ (near - near[_REACH])
    taylor[0] = near[_REACH]
    return taylor


def horner(taylor: NDArray, offsets: NDArray) -> NDArray:
    """Each column of `taylor` at its own offset."""
    total = taylor[-1] * np.ones_like(offsets)
    for row in taylor[-2::-1]:
        total *= offsets
        total += row
    return total


def derivative(taylor: NDArray) -> NDArray:
    return taylor[1:] * np.arange(1, len(taylor))[:, None]


def local_maxima(samples: NDArray) -> tuple[NDArray, NDArray]:
    """The indices where periodic `samples` peak, and the size of the second difference at each."""
    ring = np.concatenate([samples[-1:], samples, samples[:1]])
    at = np.flatnonzero((samples > ring[:-2]) & (samples >= ring[2:]))
    return at, (samples[at] - ring[at]) + (samples[at] - ring[at + 2])


def summits(taylor: NDArray) -> NDArray:
    """The offset, within a grid step, at which each expansion is stationary."""
    slope = derivative(taylor)
    bend = derivative(slope)
    offsets = np.zeros(taylor.shape[1])
    for _ in range(4):  # Newton's method, which starts with two correct digits.
        curvature = horner(bend, offsets)
        offsets = np.clip(offsets - horner(slope, offsets) / np.where(curvature == 0, np.inf, curvature), -1, 1)
    return offsets


def highest(samples: NDArray) -> float:
    """The maximum of the real trigonometric polynomial through `samples`."""
    best = float(samples.max())
    at, bend = local_maxima(samples)
    at = at[samples[at] + bend / 4 >= best]  # A parabola rises at most bend / 8 above its best sample.
    for batch in batches(len(at)):
        taylor = expansions(samples, at[batch])
        best = max(best, float(horner(taylor, summits(taylor)).max()))
    return best


def autocorrelation(p: NDArray) -> NDArray:
    """The Fourier coefficients 0 ... deg P of |P|² on the unit circle."""
    size = fast_size(2 * len(p))
    if np.isrealobj(p):
        return np.fft.irfft(abs(np.fft.rfft(p, size)) ** 2, size)[: len(p)]
    return np.fft.ifft(abs(np.fft.fft(p, size)) ** 2)[: len(p)]


def on_circle(fourier: NDArray, size: int) -> NDArray:
    """`size` samples of the real function whose non-negative frequencies are `fourier`."""
    return np.fft.irfft(fourier, size, norm="forward")


def support(p: NDArray) -> slice:
    """The shortest evenly spaced slice that holds every non-zero entry of `p`."""
    used = np.flatnonzero(p)
    if len(used) == 0:
        return slice(0, 1, 1)
    return slice(int(used[0]), int(used[-1]) + 1, max(1, int(np.gcd.reduce(used - used[0]))))


def circle_maximum(p: NDArray) -> float:
    """max |P(z)| on |z| = 1, or infinity if that overflows."""
    p = p[support(p)]
    size = max(float(abs(p.real).max()), float(abs(p.imag).max()))
    if size == 0:
        return 0.0
    unit = p.real / size + 1j * (p.imag / size) if np.iscomplexobj(p) else p / size
    return size * highest(on_circle(autocorrelation(unit), fast_size(OVERSAMPLING * len(p)))) ** 0.5
