"""Find the band or the stencil that a matrix's entries follow."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.synthesis.one_qubit import NEGLIGIBLE
from gqsvt_compiler.problem.kinds.banded import DIAGONALS, Banded
from gqsvt_compiler.problem.kinds.stencil import Offset, Stencil
from gqsvt_compiler.problem.spectra import qubits_for

_MOST_AXES = 3
_MOST_NEIGHBOURS = 125  # Two steps each way on three axes.
_LONGEST_STEP = 8  # On a wrong grid most neighbours seem far off, so this rules it out early.


class NonZeros(NamedTuple):
    """In order of row, then column."""

    rows: NDArray
    columns: NDArray
    values: NDArray


def find_band(entries: NonZeros, shape: tuple[int, int]) -> Banded | None:
    """A circulant that the matrix equals, or a Toeplitz matrix that has it as its top left corner."""
    rows, columns, values = entries
    system = qubits_for(shape)
    size = 1 << system
    for cyclic in (True, False) if shape == (size, size) else (False,):
        offsets = (columns - rows) % size if cyclic else columns - rows
        distinct, first, which, counts = np.unique(offsets, return_index=True, return_inverse=True, return_counts=True)
        lengths = size if cyclic else np.minimum(shape[0], shape[1] - distinct) - np.maximum(0, -distinct)
        if len(distinct) <= DIAGONALS and (counts == lengths).all() and (values == values[first][which]).all():
            return Banded(system, dict(zip(distinct.tolist(), values[first].tolist(), strict=True)), cyclic)
    return None


def find_stencil(entries: NonZeros, shape: tuple[int, int]) -> Stencil | None:
    """A stencil on up to three axes that the matrix equals, to rounding.

    On each grid of this size, the middle rows say what the stencil would be. Few guesses have the right number
    of non-zeros, and only those are compared with the whole matrix.
    """
    size, count = shape[0], len(entries.values)
    if shape[1] != size or not size / 2 <= count <= size * _MOST_NEIGHBOURS:
        return None
    for axes in range(1, _MOST_AXES + 1):
        for sides in sorted(_grids(size, axes), key=lambda sides: sum(side.bit_count() > 1 for side in sides)):
            for guess in _guesses(entries, sides):
                if guess.non_zeros() == count and _equals(guess, entries):
                    return guess
    return None


def _grids(size: int, axes: int) -> list[tuple[int, ...]]:
    if axes == 1:
        return [(size,)] if size > 1 else []
    small = [n for n in range(2, math.isqrt(size) + 1) if size % n == 0]
    firsts = sorted({*small, *(size // n for n in small)})
    return [(first, *others) for first in firsts for others in _grids(size // first, axes - 1)]


def _guesses(entries: NonZeros, sides: tuple[int, ...]) -> Iterator[Stencil]:
    seen: dict[Offset, complex] = {}
    for point in itertools.product(*({(side - 1) // 2, side // 2} for side in sides)):
        row = np.ravel_multi_index(point, sides)
        start, stop = np.searchsorted(entries.rows, [row, row + 1])
        if stop - start > _MOST_NEIGHBOURS:
            return
        offsets = np.transpose(np.unravel_index(entries.columns[start:stop], sides)) - point
        if len(sides) > 1 and abs(offsets).max(initial=0) > _LONGEST_STEP:
            return
        for offset, value in zip(map(tuple, offsets.tolist()), entries.values[start:stop].tolist(), strict=True):
            if abs(seen.setdefault(offset, value) - value) > NEGLIGIBLE * abs(value):
                return
    for periodic in itertools.product((False, True), repeat=len(sides)):
        grid = Stencil(sides, {}, periodic)
        yield Stencil(sides, {grid.shortest(offset): value for offset, value in seen.items()}, periodic)


def _equals(stencil: Stencil, entries: NonZeros) -> bool:
    # The rows at the far end of each axis tell most wrong grids from the right one.
    for row in (math.prod(stencil.sides[axis:]) - 1 for axis in range(len(stencil.sides))):
        start, stop = np.searchsorted(entries.rows, [row, row + 1])
        if stencil.apply_adjoint({row: 1}).keys() != set(entries.columns[start:stop].tolist()):
            return False
    rows, columns, values = stencil.triples()
    order = np.lexsort((columns, rows))
    placed = np.array_equal(rows[order], entries.rows) and np.array_equal(columns[order], entries.columns)
    return placed and bool((abs(values[order] - entries.values) <= NEGLIGIBLE * abs(entries.values)).all())
