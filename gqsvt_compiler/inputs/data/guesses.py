"""Tables that are read as they stand, though they look like something else."""

import re

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.inputs.data import headings
from gqsvt_compiler.inputs.data.places import note
from gqsvt_compiler.text.messages import quoted

_POSITION_NAME = re.compile(r"[ij]|rows?(?:[ _]?i\w*)?|r|source|src|from", re.IGNORECASE)


def note_doubts(names: list[str], line: int, cells: list[list[str]], entries: NDArray) -> None:
    """`names` is empty or has one for each column; `line` is that of the first row."""
    (height, width), top, first = entries.shape, cells[0], [row[0] for row in cells]
    beside_decimals = height > max(width, 4) and width > 1 and (entries[:, 1:].real % 1 != 0).all(axis=1).mean() > 0.5
    may_count = headings.COUNTER_NAME.fullmatch(names[0]) if names else width - 1 == height > 2 or beside_decimals
    if width in (3, 4) and (not names or _POSITION_NAME.fullmatch(names[0])) and _are_triplets(entries):
        note(
            f"this looks like a list of row, column, value, but is read as a full {height} x {width} matrix; "
            "if it is a list, save it as Matrix Market (.mtx)"
        )
    elif width > 1 and height > 1 and headings.counts(first) and may_count:
        column = f"the column {quoted(names[0])}" if names and names[0] else "the first column"
        note(f"{column} looks like row numbers, but is read as values; if it only counts the rows, remove it")
    if not names and height > 2:
        decimals = (entries[1:].real % 1 != 0).mean() > 0.5
        if decimals and top == [str(height - 1), str(width)] and not headings.counts(top):
            note(f"line {line} looks like the matrix's size, but is read as values; if it is no row, remove it")
        years = (decimals or width > 1) and headings.are_years(top) and not any(map(headings.is_year, first[1:]))
        if years or (width > 1 and headings.counts(top) and height != width and (decimals or height - 1 == width > 2)):
            note(f"line {line} looks like column headings, but is read as values; if it names the columns, remove it")


def _are_triplets(entries: NDArray) -> bool:
    positions, (height, width) = entries[:, :2].real, entries.shape
    if (positions % 1 != 0).any() or positions.min() < 0 or positions.max() > 4 * height or entries[:, :2].imag.any():
        return False
    if positions[0].tolist() == positions.max(axis=0).tolist() and entries[0, 2] == height - 1 > 2:
        positions = positions[1:]  # Matrix Market's line of sizes, without the banner.
    pairs = list(map(tuple, positions.tolist()))
    if len(set(pairs)) < len(pairs) or not np.ptp(positions, axis=0).all() or not entries[:, 2:].any(axis=1).all():
        return False
    in_order = pairs in (sorted(pairs), sorted(pairs, key=lambda pair: pair[::-1]))
    fractions = (entries[:, 2].real % 1 != 0).any()
    return (
        bool(in_order or (fractions and width == 3)) if height > width else bool(in_order and fractions and width == 3)
    )
