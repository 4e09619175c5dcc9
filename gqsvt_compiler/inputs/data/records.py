"""The cells of a table that may hold text: quoted cells may span lines, and a # inside a cell is no comment."""

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import delimited, headings, marks, numbers
from gqsvt_compiler.inputs.data.labels import Row
from gqsvt_compiler.inputs.data.places import LineError, note

_SAMPLED_CHARACTERS, _SAMPLED_ROWS = 1 << 18, 40
_COMMENT = re.compile(r"\s*(?:%|//|#(?!N/A|[A-Z/0]+[!?]|#*\s*[,;\t|]))|\"?sep=.\"?\s*$|[-=+|: \t]{3,}$")
_NOTE = re.compile(r"(?<=[0-9])[ \t]+#[ \t][^\"]*$")


class Records(NamedTuple):
    """`remark` is the comment just above the rows, where NumPy writes column names."""

    rows: list[Row]
    delimiter: str
    remark: list[str]


def parse_records(text: str) -> Records:
    """Equally long rows, but for a heading row that lacks its first cell. Titles above them are left out."""
    delimited.require_few_numbers(text)
    text = numbers.plain(text)
    delimiter = max(delimited.DELIMITERS, key=lambda candidate: _fit(text[:_SAMPLED_CHARACTERS], candidate))
    if not _fit(text[:_SAMPLED_CHARACTERS], delimiter)[0]:
        delimiter = "\t"  # One column.
    rows, comments = _rows(text, delimiter)
    if not rows:
        raise InputError("there are no rows")
    width = _usual_width(rows)
    start = next(i for i, row in enumerate(rows) if len(row.cells) == width or not _is_title(row.cells, width))
    rows = rows[start:]
    while len(rows) > 2 and width > 1 and sum(map(bool, rows[0].cells)) == 1 and _is_words(rows[1].cells):
        rows = rows[1:]  # A spreadsheet pads its title with empty cells.
    for index, (line, cells) in enumerate(rows):
        if len(cells) != width and not (index == 0 and len(cells) == width - 1 and _is_words(cells)):
            raise LineError(line, f"{len(cells)} cell(s) here but {width} in most rows; make the rows equally long")
    for line, cells in comments:
        if line > rows[0].line and len(cells) == width > 1 and any(map(marks.is_number, cells)):
            note(f"line {line}, and any like it, is skipped as a comment, though it looks like a row")
            break
    remark = [cells for line, cells in comments if line == rows[0].line - 1 and len(cells) == width]
    return Records(rows, delimiter, remark[0] if remark else [])


def _rows(text: str, delimiter: str, *, sample: bool = False) -> tuple[list[Row], list[Row]]:
    """The rows that hold anything, and the comments."""
    rows: list[Row] = []
    comments, lines = [], enumerate(io.StringIO(text), 1)
    opened = re.compile(rf'(?:(?: *"(?:[^"]|"")*+"|(?! *"))[^{delimiter}]*+[{delimiter}])*+ *"(?:[^"]|"")*+')
    for first, line in lines:
        if _COMMENT.match(line):
            comments.append(Row(first, delimited.split(line.strip().lstrip("#%/ "), delimiter)))
            continue
        while '"' in line and opened.fullmatch(line):
            more = next(lines, None)
            if more is None or len(line) > csv.field_size_limit() // 16:
                if sample:
                    return rows, comments
                raise LineError(first, "a quote is opened and not closed")
            line += more[1]
        cells = delimited.split(_NOTE.sub("", line.rstrip("\n")) if "#" in line else line.rstrip("\n"), delimiter)
        if any(cells) or line.strip() == '""':
            rows.append(Row(first, cells))
        if sample and len(rows) == _SAMPLED_ROWS:
            break
    return rows, comments


def _usual_width(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How many rows this delimiter makes equally long, and how many numbers it finds in them."""
    rows = _rows(text, delimiter, sample=True)[0]
    if not rows or (width := _usual_width(rows)) == 1:
        return 0, 0
    even = [row.cells[:200] for row in rows if len(row.cells) == width]
    found = sum(marks.is_figure(c, delimiter) for cells in even for c in cells)
    return len(even) if found else 0, found


def _is_words(cells: list[str]) -> bool:
    return any(cells) and all(headings.is_label(cell) or headings.is_letter(cell) for cell in cells)


def _is_title(cells: list[str], width: int) -> bool:
    if len(cells) == width - 1 > 1 and _is_words(cells):
        return False  # R leaves out the heading of the row names.
    return (
        headings.is_label(cells[0])
        and 2 * sum(map(marks.is_number, cells)) <= len(cells)
        and (len(cells) == 1 or len(cells) > width or not any(map(marks.is_number, cells)))
    )
