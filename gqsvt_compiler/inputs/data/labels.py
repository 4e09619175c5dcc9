"""A matrix's rows of cells, without the titles, column names and row labels around them."""

import re
from typing import NamedTuple

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import marks
from gqsvt_compiler.inputs.data.headings import (
    INDEX_NAME,
    SUMMARY_NAME,
    are_years,
    counts,
    is_label,
    is_letter,
    is_year,
)
from gqsvt_compiler.inputs.data.places import LineError, note
from gqsvt_compiler.log import logger
from gqsvt_compiler.text.messages import quoted

_TRIPLET_NAMES = re.compile(r"(?:i,j|rows?,col(?:umn)?s?),\w+", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def without_margins(rows: list[Row]) -> list[Row]:
    """Without the empty cells that a spreadsheet writes left and right of the data."""
    left = min(next((i for i, cell in enumerate(row.cells) if cell), len(row.cells)) for row in rows)
    for row in rows:
        del row.cells[:left]
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    return [row if row.cells else Row(row.line, [""]) for row in rows]


def _is_heading(cells: list[str], last: list[str]) -> bool:
    """Whether a leading row is a title or column names, given the `last` row, which is surely data."""
    filled = [cell for cell in cells if cell]
    words = sum(map(is_label, filled))
    if not filled or (len(last) == 1 and re.fullmatch(r"\S+ [-+]?[0-9]*[.,][0-9]+", " ".join(filled))):
        return False  # Such as "about 0.5" on top of one column.
    if words == len(filled):
        return True
    if len(cells) == len(last) and all(is_label(cell) or is_letter(cell) for cell in filled):
        # The I of "V,I" is no imaginary unit, since V stands above a number.
        return any(cell and is_label(cell) and marks.is_number(below) for cell, below in zip(cells, last, strict=True))
    # A title may hold a number, as in "Table 1", if it cannot be taken for a faulty row.
    return len(cells) != len(last) and not is_label(last[0]) and is_label(filled[0]) and 2 * words >= len(filled)


def without_labels(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The column names, if any, and the rows that hold only values."""
    for row in rows[:2]:
        if _TRIPLET_NAMES.fullmatch(",".join(row.cells)):
            raise LineError(row.line, "this is a list of positions and values; save it as Matrix Market (.mtx)")
    start = next((i for i, row in enumerate(rows) if not _is_heading(row.cells, rows[-1].cells)), len(rows))
    if start == len(rows):
        raise InputError("there are no rows of numbers; write them like 0.5,-1,2e-3")
    top = rows[start].cells
    if len(top) > 1 and not top[0] and counts(top[1:]) and counts([row.cells[0] for row in rows[start + 1 :]]):
        numbered_alike = len(rows) > start + 1 and top[1] == rows[start + 1].cells[0]  # As pandas does.
        start = start + 1 if numbered_alike else start
    if not (start and len(rows[start - 1].cells) >= max(2, len(top) - 1)) and _names_by_number(rows[start:]):
        start += 1
    names, body = rows[start - 1].cells if start else [], without_margins(rows[start:])
    if start:
        logger.info("taking the text above line %d as headings", body[0].line)
    for line, cells in rows[:start]:
        if len(cells) >= len(body[0].cells) and (figure := next(filter(marks.is_number, cells), None)):
            note(f"line {line} is read as headings, though {quoted(figure)} could be a number")
    first_column, width = [row.cells[0] for row in body], len(body[0].cells)
    numbered = len(names) == width and INDEX_NAME.fullmatch(names[0]) and (not names[0] or counts(first_column))
    if not (width > 1 and (numbered or (len(body) > 1 and _are_labels(first_column)))):
        _refuse_doubtful_labels(names, body)
        return names, body
    column = f"the column {quoted(names[0])}" if len(names) == width and names[0] else "the first column"
    if marks.is_number(first_column[0]):
        note(f"{column} is left out as row numbers; to keep it, give it a heading such as x")
    elif len(names) < width - 1:
        note(f"{column} is left out as row names, and line {body[0].line} is read as values, not as headings")
    else:
        note(f"{column} is left out as row names")
    if SUMMARY_NAME.fullmatch(first_column[-1]):
        note(f"line {body[-1].line} looks like a summary of the rows above it, but is read as one of them")
    return names[-(width - 1) :], [Row(row.line, row.cells[1:]) for row in body]


def _are_labels(cells: list[str]) -> bool:
    return all(cell and is_label(cell) for cell in cells)


def _names_by_number(rows: list[Row]) -> bool:
    """Whether numbers head the columns beside one of row names, as in "country,2019,2020"."""
    corner, *top = rows[0].cells
    if len(rows) < 3 or not top or not _are_labels([row.cells[0] for row in rows[1:]]):
        return False
    if not corner:
        return len(rows[1].cells) == len(rows[0].cells)
    years = are_years(top) and not any(is_year(cell) for row in rows[1:] for cell in row.cells)
    return years and is_label(corner)


def _refuse_doubtful_labels(names: list[str], body: list[Row]) -> None:
    line, top = body[0]
    if not names and len(body) > 1 and all(cell.lower() in ("i", "j") for cell in top):
        raise LineError(line, f"{quoted(top[0])} may be a heading or a number; remove it or write 1j")
    if len(names) == len(top) - 1 > 1 and len(body) > 1 and counts([row.cells[0] for row in body]):
        raise LineError(line, "the first column has no name and may only number the rows; name or remove it")
    if len(top) == 2 * len(names) > 2 and all(cell.isdigit() for row in body for cell in row.cells[1::2]):
        raise LineError(line, "there are two cells to each heading; if commas mark decimals, use points")
    if not names and len(body) > 2 and len(top) > 1 and top[0] == "0" and counts(top):
        decimals = all("." in cell for row in body[1:] for cell in row.cells)
        if decimals or len(body) - 1 == len(top) > 2:
            raise LineError(line, "0, 1, ... may number the columns or be a row; remove it, or write 0.0 for 0")
