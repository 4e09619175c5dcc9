"""A table as it comes, with text, dates and gaps, as named columns."""

import cmath
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import files, headings, marks, numbers
from gqsvt_compiler.inputs.data.places import LineError, in_file, note
from gqsvt_compiler.inputs.data.records import Records, parse_records
from gqsvt_compiler.text.messages import quoted

ColumnKind = Literal["number", "text", "date", "row numbers"]

_MISSING = re.compile(r"|[-.?]|--|#?n/?a|<na>|[-+]?nan|nat|null|none|missing", re.IGNORECASE)
_DATE = re.compile(
    r"(?:[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|[0-9]{1,2}([-/. ])(?:[0-9]{1,2}|[a-z]{3,9})\1(?:[0-9]{2}){1,2}"
    r"|[0-9]{4}-[0-9]{2}|[0-9]{4}-?Q[1-4])(?:[T ][0-9].*)?|[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?(?: ?[ap]m)?",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Column:
    """`values` is None for text and dates. It is NaN where a cell is missing, and at `bad_rows`.

    `bad_rows`, counted from 0, hold something that is neither a finite number nor a mark for a missing one.
    `lines` holds each row's line in the file, if there is one. Columns without a heading are called 1, 2, ...
    """

    name: str
    kind: ColumnKind
    values: NDArray | None
    cells: Sequence[Any] | NDArray = field(repr=False)
    lines: Sequence[int] | None = field(default=None, repr=False)
    bad_rows: tuple[int, ...] = ()

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def fault(self, row: int) -> str:
        """Why the cell in `row` gives no value, with its place."""
        cell = str(self.cells[row])
        cause = "has no value" if _MISSING.fullmatch(cell) else f"holds {quoted(cell)}, which is not a finite number"
        return f"{self.place(row)}: column {quoted(self.name)} {cause}"


def read_columns(path: str | os.PathLike) -> list[Column]:
    """The columns of a text table, or of any matrix file."""
    with in_file(path):
        content = files.table_or_matrix(path)
        if isinstance(content, str):
            return _columns_of_records(parse_records(content))
        numbers.require_dense(content.shape)
        entries = content.toarray() if numbers.is_sparse(content) else content
        return [Column(str(index), "number", values, values) for index, values in enumerate(entries.T, 1)]


def columns_of_frame(frame: Any) -> list[Column]:
    """The columns of a pandas frame, without its index. True and False are 1 and 0; categories are text."""
    if not (hasattr(frame, "columns") and hasattr(frame, "iloc")):
        raise InputError(f"a pandas DataFrame is needed here, not a {type(frame).__name__}")
    if 0 in frame.shape:
        raise InputError("the frame is empty")
    numbers.require_dense(frame.shape)
    columns = []
    for index, name in enumerate(_distinct([str(name) for name in frame.columns])):
        series = frame.iloc[:, index]
        if str(series.dtype) == "category" or series.dtype.kind in "mM":
            columns.append(Column(name, "text" if series.dtype.kind not in "mM" else "date", None, series.tolist()))
            continue
        pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
        cells = ["" if gap else str(int(item) if isinstance(item, bool) else item).strip() for item, gap in pairs]
        columns.append(_column(name, cells, None, str))
    return columns


def _columns_of_records(records: Records) -> list[Column]:
    rows, width = records.rows, len(records.rows[-1].cells)
    has_heading = len(rows[0].cells) < width or _is_heading(records)
    names = rows[0].cells if has_heading else records.remark
    if not has_heading and not (names and all(headings.is_label(c) or headings.is_letter(c) for c in names)):
        names = [str(index + 1) for index in range(width)]
    body = rows[has_heading:]
    if len(body) > 2 and _is_summary(body[-1].cells, [row.cells for row in body[:-1]]):
        note(f"line {body[-1].line} is left out, as it sums up the rows above it")
        body = body[:-1]
    if not body:
        raise InputError("there are no rows under the headings")
    lines, table = [row.line for row in body], list(zip(*(row.cells for row in body), strict=True))
    if len(names) < width and len(set(table[0])) < len(body):
        raise LineError(rows[0].line, f"there are {len(names)} headings for {width} columns; name every column")
    names = [""] * (width - len(names)) + names

    def is_numeric(cell: str) -> bool:
        return marks.is_figure(cell, records.delimiter)

    numeric = (cells for cells in table if 2 * sum(map(is_numeric, cells[:100])) >= sum(map(bool, cells[:100])))
    marked = ((n, cell) for cells in numeric for n, cell in zip(lines, cells, strict=True) if is_numeric(cell))
    rewritten = marks.settle(marked, records.delimiter)
    kept = [i for i in range(width) if any(table[i]) or (has_heading and names[i])]
    if not has_heading and not records.remark:
        names = [str(1 + index - kept[0]) for index in range(width)]
    labels = _distinct([names[i] or ("" if i == kept[0] else str(1 + i - kept[0])) for i in kept])
    return [_column(name, table[i], lines, rewritten) for name, i in zip(labels, kept, strict=True)]


def _is_heading(records: Records) -> bool:
    """Whether the first row names the columns. If it holds numbers too, that is a guess, and is said."""
    (line, top), body = records.rows[0], [row.cells for row in records.rows[1:101]]
    numeric = [any(_is_plain_number(cells[i], records.delimiter) for cells in body) for i in range(len(top))]
    above = [cell for cell, is_numeric in zip(top, numeric, strict=True) if is_numeric and cell]
    figures = [cell for cell in above if _is_plain_number(cell, records.delimiter)]
    if not figures:
        return not above or not all(map(_MISSING.fullmatch, above))
    if not top[0] and len(top) > 1 and headings.counts(top[1:]) and headings.counts([cells[0] for cells in body]):
        return True  # As pandas writes a frame without names.
    under = [cells[i] for cells in body for i, cell in enumerate(top) if cell in figures]
    words = any(headings.is_label(cell) and not _MISSING.fullmatch(cell) for cell in above)
    years = headings.are_years(figures) and not any(map(headings.is_year, under))
    counted = len(figures) > 1 and figures[0] == "0" and headings.counts(figures) and not any(map(str.isdigit, under))
    if words or years or counted:
        note(f"line {line} is read as column names, though {quoted(figures[0])} is a number")
    return words or years or counted


def _is_summary(last: list[str], above: list[list[str]]) -> bool:
    """Whether the last row is headed like "Total", and no row above it is."""
    index, first = next(((i, cell) for i, cell in enumerate(last) if cell), (0, ""))
    return bool(headings.SUMMARY_NAME.fullmatch(first)) and all(cells[index] != first for cells in above)


def _is_plain_number(cell: str, delimiter: str) -> bool:
    return not cell.isalpha() and marks.is_figure(cell, delimiter)


def _distinct(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        free, copy = name, 0
        while free in taken or (copy and free in names):
            copy += 1
            free = f"{name}.{copy}"
        if copy:
            note(f"several columns are called {quoted(name)}; a later one is called {quoted(free)} here")
        taken[free] = None
    return list(taken)


def _column(name: str, cells: Sequence[str], lines: Sequence[int] | None, rewritten: Callable[[str], str]) -> Column:
    values, bad, filled = np.full(len(cells), np.nan, complex), [], []
    for row, cell in enumerate(cells):
        if not _MISSING.fullmatch(cell):
            filled.append(cell)
            value = None if cell.isalpha() else numbers.try_number(rewritten(cell))
            if value is None or not cmath.isfinite(value):
                bad.append(row)
            else:
                values[row] = value
    if filled and 2 * sum(bool(_DATE.fullmatch(cell)) for cell in filled) > len(filled):
        return Column(name, "date", None, cells, lines)
    if 2 * len(bad) > len(filled):
        return Column(name, "text", None, cells, lines)
    unnamed = name.lower() in ("", "unnamed: 0") and all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
    counter = unnamed or (headings.COUNTER_NAME.fullmatch(name) and headings.counts([f"{v.real:.17g}" for v in values]))
    entries = values if values.imag.any() else values.real.copy()
    return Column(name, "row numbers" if counter else "number", entries, cells, lines, tuple(bad))
