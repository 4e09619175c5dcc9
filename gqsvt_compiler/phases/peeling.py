"""The inverse nonlinear FFT: peel the rotations off (P, Q) in O(n log² n).

One layer takes (P, Q) to ((cP - sQ) / z, s̄P + cQ), where (s, c) is (P(0), Q(0)) normalised. This is stable
when Q is outer. The first m layers depend on m coefficients only, and act as z^-m [[A, -z^m C*], [C, z^m A*]]
with polynomials A and C, so they are found by halves and applied by FFT.
"""

from math import hypot
from struct import Struct

import numpy as np
from numpy.typing import NDArray

_LEAF = 128  # Layers peeled one by one; below this size an FFT costs more than it saves.
_MATRIX = Struct("16d")


def peel(p: NDArray, q: NDArray) -> tuple[NDArray, NDArray]:
    """The sines s (of P's dtype) and the cosines c (positive) of all len(p) layers, outermost first."""
    pair = np.array([p, q])
    layers: list[float] = []  # Re s, Im s and c of each.
    while pair.shape[1] > _LEAF:
        half = 1 << ((pair.shape[1] - 1).bit_length() - 1)
        pair = _advance(_spectrum(_peel_block(pair[:, :half], layers), 2 * half), pair, 2 * half)
    _peel_leaf(pair, layers)
    real, imaginary, cosines = np.array(layers).reshape(-1, 3).T
    return real if np.isrealobj(p) else real + 1j * imaginary, cosines


def _peel_block(pair: NDArray, layers: list[float]) -> NDArray:
    """Append a power of two of layers; return their (A, C)."""
    size = pair.shape[1]
    if size <= _LEAF:
        return _peel_leaf(pair, layers)
    first = _spectrum(_peel_block(pair[:, : size // 2], layers), size)
    second = _spectrum(_peel_block(_advance(first, pair, size), layers), size)
    cyclic = _apply(second, first, size, pair)
    column = np.zeros((2, size + 1), pair.dtype)
    column[:, :size] = cyclic
    column[1, 0], column[1, size] = 0, cyclic[1, 0]  # That is C's top term, wrapped round.
    return column


def _spectrum(rows: NDArray, size: int) -> NDArray:
    return np.fft.rfft(rows, size) if np.isrealobj(rows) else np.fft.fft(rows, size)


def _apply(column: NDArray, vector: NDArray, size: int, like: NDArray) -> NDArray:
    """Coefficients, modulo z^size - 1, of size / 2 layers times a vector; both are given as spectra."""
    other = column[::-1].conj()
    other[0, ::2] *= -1  # On this grid z^(size / 2) alternates in sign.
    other[1, 1::2] *= -1
    product = column * vector[0] + other * vector[1]
    return np.fft.irfft(product, size) if np.isrealobj(like) else np.fft.ifft(product)


def _advance(column: NDArray, pair: NDArray, size: int) -> NDArray:
    """What is left of `pair` after size / 2 layers."""
    return _apply(column, _spectrum(pair, size), size, pair)[:, size // 2 : pair.shape[1]]


def _peel_leaf(pair: NDArray, layers: list[float]) -> NDArray:
    """Append layers one by one; return their (A, C). This loop is most of a solve, hence its tuning.

    A buffer holds the pair, then room for (A, C), which the same layers build from (1, 0). It is written as
    rows (P_k, Q_k) and read one place later, as rows (Q_k, P_k+1): that divides P by z at no cost. Real and
    imaginary parts are columns of their own, as BLAS does small real products twice as fast.
    """
    if pair.dtype == np.longdouble != np.dtype(float):
        return _peel_long_leaf(pair, layers)
    count = pair.shape[1]
    buffers = np.zeros((2, 4 * count + 5), complex)
    source, next_source = (b[1:].view(float).reshape(-1, 4) for b in buffers)
    next_target, target = (b[:-1].view(float).reshape(-1, 4) for b in buffers)
    source.view(complex)[:count] = pair[::-1].T
    source[2 * count, 2] = 1
    memory = bytearray(_MATRIX.size)
    rotation, write = np.frombuffer(memory).reshape(4, 4), _MATRIX.pack_into
    for _ in range(count):
        c, _, x, y = source[0].tolist()
        norm = hypot(x, y, c)
        x, y, c = x / norm, y / norm, c / norm
        layers += x, y, c
        write(memory, 0, -x, -y, c, 0.0, y, -x, 0.0, c, c, 0.0, x, -y, 0.0, c, y, x)
        source.dot(rotation, target)
        source, next_source, target, next_target = next_source, source, next_target, target
    column = source.view(complex)[count:-1, ::-1].T
    return column.real if pair.dtype == float else column


def _peel_long_leaf(pair: NDArray, layers: list[float]) -> NDArray:
    """As `_peel_leaf`, for a real pair in extended precision, which BLAS lacks."""
    count = pair.shape[1]
    rows = np.zeros((2, 2 * count + 1), pair.dtype)
    rows[:, :count], rows[0, -1] = pair, 1
    for _ in range(count):
        s, c = rows[:, 0] / np.hypot(*rows[:, 0])
        layers += float(s), 0.0, float(c)
        rows[0, :-1], rows[1] = c * rows[0, 1:] - s * rows[1, 1:], s * rows[0] + c * rows[1]
        rows[0, -1] = 0
    return rows[:, count:]
