"""Multiply rotations back out. As the solver's check, this does not even assume that they are unitary."""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.polynomials import sampling

_DIRECT_LENGTH = 4  # Polynomials up to this long are multiplied term by term.


def multiply_out(matrices: NDArray) -> NDArray:
    """The coefficients of <0| Y[n] D ... D Y[0] |0>, D = diag(z, 1), by a tree of FFT products."""
    blocks = np.moveaxis(matrices, 0, -1)[..., None]  # Row, column, block, power of z.
    while blocks.shape[2] > 1:
        paired = blocks.shape[2] // 2 * 2
        joined = _join(blocks[:, :, 1:paired:2], blocks[:, :, 0:paired:2])
        if paired < blocks.shape[2]:
            odd_one = np.concatenate([blocks[:, :, -1:], np.zeros_like(blocks[:, :, -1:])], axis=3)
            joined = np.concatenate([joined, odd_one], axis=2)
        blocks = joined
    return blocks[0, 0, 0, : len(matrices)]


def _join(later: NDArray, earlier: NDArray) -> NDArray:
    """later x D x earlier, block by block."""
    length = later.shape[3]
    shifted = np.zeros((*earlier.shape[:3], 2 * length), earlier.dtype)
    shifted[0, ..., 1 : length + 1] = earlier[0]
    shifted[1, ..., :length] = earlier[1]
    if length <= _DIRECT_LENGTH:
        total = np.zeros_like(shifted)
        for power in range(length):
            total[..., power : power + length + 1] += _times(later[..., power, None], shifted[..., : length + 1])
        return total
    if np.isrealobj(later):
        return np.fft.irfft(_times(np.fft.rfft(later, 2 * length), np.fft.rfft(shifted)))
    return np.fft.ifft(_times(np.fft.fft(later, 2 * length), np.fft.fft(shifted)))


def _times(left: NDArray, right: NDArray) -> NDArray:
    return left[:, :1] * right[0] + left[:, 1:] * right[1]


def error_of(matrices: NDArray, p: NDArray) -> float:
    """A bound on the largest difference on the unit circle between P and what `matrices` give."""
    samples = np.fft.fft(multiply_out(matrices) - p, sampling.fast_size(4 * len(p)))
    return float(abs(samples).max() / np.cos(np.pi / 8))  # The most it can rise between samples this close.
