"""Rows of numbers in text: CSV, TSV, columns of spaces, and arrays as Python or MATLAB print them."""

import contextlib
import csv
import itertools
import math
import re

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import guesses, marks, numbers
from gqsvt_compiler.inputs.data.labels import Row, without_labels, without_margins
from gqsvt_compiler.inputs.data.places import LineError, note
from gqsvt_compiler.text.messages import quoted

TEXT_NUMBERS = 5_000_000

DELIMITERS = (";", "\t", "|", ",", " ")  # The first wins a tie.
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 8, 400
_COMMENT = re.compile(r"(?:^\s*(?:%|//)|(?:^|\s)#(?!N/A|[A-Z/0]+[!?]|#+\s*[,;\t])).*|^\"?sep=.\"?\s*$")
_SPACED_COMPLEX = re.compile(rf"(?<=[0-9.])\s+([-+])\s+(?={numbers.REAL}\*?[ijIJ])")
_POINTED = r"[0-9]++\.[0-9]*+(?:e[-+][0-9]++)?+"
_PADDED_COMPLEX = re.compile(rf"(?<![0-9])(-?{_POINTED}) *+([-+]{_POINTED}) *+j")
_SPACED_CELL = re.compile(r'"([^"]*)"|([^ \t]+)')
_PLAIN_CELLS = re.compile(r"[-+0-9.eE]*")
_PLAIN_COLUMN = re.compile(r"[-+0-9.eE\n]+")
_COLUMN_UNDER_ZERO = re.compile(r"0(?:\n-?[0-9]++\.[-+0-9e]++){2,}+\s*")
_LEADING_ZERO = re.compile(r"0[0-9]++(?:[eE.].*)?")
_PRINTED_SPARSE = re.compile(r"(?m)^ *\([0-9]+, ?[0-9]+\)[ \t]+[-(0-9]")
_COMPLEX_NAMES = re.compile(r"re(?:al)?,im(?:ag(?:inary)?)?", re.IGNORECASE)


def data_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines that hold more than comments and separators. A lone "" is a missing value."""
    numbered = enumerate(numbers.plain(text).split("\n"), 1)
    bare = ((n, _COMMENT.sub("", line) if re.search("[#%/=]", line) else line) for n, line in numbered)
    return [(n, line) for n, line in bare if line.strip(' \t,;|"\u00a0') or line == '""']


def require_few_numbers(text: str) -> None:
    if len(text) > 2 * TEXT_NUMBERS:
        found = sum(1 for _ in itertools.islice(re.finditer(r"[^\s,;|]+", text), TEXT_NUMBERS + 1))
        limits.require(found, TEXT_NUMBERS, "the least count of numbers in this text", "save it as .npy or .npz")


def parse_rows(text: str) -> NDArray:
    """The two-axis array in a text file, without its titles, column names and row labels."""
    require_few_numbers(text)
    if _COLUMN_UNDER_ZERO.fullmatch(text):
        note(
            "a column starts with a bare 0, which is read as a value; "
            "if it is pandas' heading remove it, else write 0.0"
        )
    if _PLAIN_COLUMN.fullmatch(text):  # A million coefficients should not wait for the detective work.
        with contextlib.suppress(ValueError):
            return numbers.array(np.array(text.split(), dtype=float)[:, None])
    if len(re.findall(r"(?m)^# name: ", text)) > 1 or re.search(r"(?m)^# type: (?!matrix|scalar)", text):
        raise InputError("only one full, real matrix is read from Octave's text format; use save -v7")
    if _PRINTED_SPARSE.search(text):
        raise InputError("this is a sparse matrix as SciPy or MATLAB prints it; save it as .npz, .mat or .mtx")
    lines = data_lines(text)
    if lines and re.match(r"\s*(?:\w+\s*=\s*)?(?:(?:np\.)?array\()?\[\s*(?:[-+(\[.0-9\"']|$)", lines[0][1]):
        lines = _without_brackets(lines)
    if not lines:
        raise InputError("there are no numbers")
    delimiter = max(DELIMITERS, key=lambda candidate: _fit(lines[-_SAMPLED_LINES:], candidate))
    if delimiter == ";" and not any(";" in line.strip("; \t") for _, line in lines):
        _refuse_closing_semicolons(lines)
    rows = [Row(n, split(line, delimiter)) for n, line in lines]
    cells_in_a_row = len(rows[-1].cells)
    names, rows = without_labels(without_margins(rows))
    if len(rows[0].cells) < len(names) <= cells_in_a_row:
        raise LineError(rows[0].line, "a column has a heading but no values; fill it in or remove it")
    entries = _values(rows, delimiter)
    named = names if len(names) == entries.shape[1] else _commented_names(text, rows[0], delimiter)
    guesses.note_doubts(named, rows[0].line, [row.cells for row in rows], entries)
    if entries.shape[1] == 2 and _COMPLEX_NAMES.fullmatch(",".join(names)):
        entries = entries[:, :1] + 1j * entries[:, 1:]
    return numbers.array(entries)


def parse_inline(text: str) -> NDArray:
    """Rows typed on a command line or in a spec, where a semicolon ends a row: "1,2;3,4"."""
    rows = [row for row in re.split(r"[;\n]", numbers.plain(text)) if row.strip()]
    if text.lstrip().startswith("["):
        rows = [row for _, row in _without_brackets(data_lines(text))]
    return numbers.array([split(row.strip().rstrip(","), "," if "," in row else " ") for row in rows])


def _commented_names(text: str, first: Row, delimiter: str) -> list[str]:
    """The column names in a comment just above the first row, where NumPy writes them."""
    above = text.split("\n", first.line)[first.line - 2].strip() if first.line > 1 else ""
    names = split(above.lstrip("#% "), delimiter)
    return names if above.startswith(("#", "%")) and len(names) == len(first.cells) else []


def _without_brackets(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    first, text = lines[0][0], "\n".join(line for _, line in lines)
    if text.count("[") != text.count("]"):
        raise LineError(lines[-1][0], "the brackets do not match; the file may be cut short")
    start, end = text.index("["), text.rindex("]")
    if not re.fullmatch(r"(?:,\s*dtype=[\w.]+)?\)?;?", text[end + 1 :].strip()):
        raise LineError(lines[-1][0], f"{quoted(text[end + 1 :].strip())} follows the last bracket")
    text = text[start + 1 : end].replace("'", '"')
    # NumPy pads 1. -2.j, and prints every entry in full. Otherwise, as in MATLAB's [1 -2j; 2j 1], a space parts two.
    if "j" in text and not _PADDED_COMPLEX.sub("", text).strip("[], \t\n"):
        text = _PADDED_COMPLEX.sub(r"\1\2j", text)
    if "[" in text or "]" in text:  # A list of lists, or one list a line.
        text = text if text.lstrip().startswith("[") else f"[{text}]"
        if re.sub(r"\[[^\[\]]*\]", "", text).strip(", \t\n"):
            raise LineError(first, "the brackets are not a list of rows, as in [[1, 2], [3, 4]]")
        pattern = r"(?<=\[)[^\[\]]*"
    else:  # In MATLAB a new line ends a row, unless it follows a comma as in a long Python list.
        pattern = r"(?:[^;\n,]|,\s*)++"
    rows, index, position = [], 0, 0
    for row in re.finditer(pattern, text):
        index, position = index + text.count("\n", position, row.start()), row.start()
        if row[0].strip():
            rows.append((lines[index][0], " ".join(row[0].split())))
    return rows


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [a or b for a, b in _SPACED_CELL.findall(_SPACED_COMPLEX.sub(r"\1", line.strip()))]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or line.split(delimiter)]


def _fit(lines: list[tuple[int, str]], delimiter: str) -> int:
    """How many numbers this delimiter gives, less the other cells, in the lines where numbers prevail."""
    if delimiter != " " and not any(delimiter in line for _, line in lines):
        return -1
    rows = (split(line[:_SAMPLED_CHARACTERS], delimiter) for _, line in lines)
    read = ([marks.is_figure(c, delimiter) for c in row if c] for row in rows)
    return sum(max(0, sum(2 if is_number else -1 for is_number in row)) for row in read)


def _refuse_closing_semicolons(lines: list[tuple[int, str]]) -> None:
    for n, line in lines:
        if re.search(r"[0-9],[0-9]", line):
            cause = "a comma may mark decimals or part two numbers"
            raise LineError(n, f"in {quoted(line)}, {cause}; use points, and no semicolon to end a row")


def _values(rows: list[Row], delimiter: str) -> NDArray:
    width = len(rows[0].cells)
    for line, cells in rows:
        if len(cells) != width:
            found = f"{len(cells)} value(s) here but {width} on line {rows[0].line}"
            raise LineError(line, f"{found}; make the rows equally long, and start a note with #")
    rewritten = marks.settle(((line, cell) for line, cells in rows for cell in cells), delimiter)
    if delimiter in ", ":
        _refuse_split_numbers(rows)
    entries = np.empty((len(rows), width), complex)
    for i, (line, cells) in enumerate(rows):
        for j, cell in enumerate(cells):
            try:
                entries[i, j] = _value(rewritten(cell))
            except InputError as error:
                raise LineError(line, f"column {j + 1}: {error}") from None
    return entries


def _value(cell: str) -> complex:
    if not cell:
        raise InputError("the cell is empty; write 0 for zero")
    if _PLAIN_CELLS.fullmatch(cell):
        try:
            if math.isfinite(value := float(cell)):
                return value
        except ValueError:
            pass
    return numbers.number(cell)


def _refuse_split_numbers(rows: list[Row]) -> None:
    for line, cells in rows:
        if end := next(filter(_LEADING_ZERO.fullmatch, cells[1:]), None):
            cause = f"{quoted(end)} looks like the end of the number before it"
            raise LineError(line, f"{cause}; use decimal points, and no mark for thousands")
