"""The one place where a user's text file is opened and decoded, and where JSON and TOML are parsed."""

import codecs
import contextlib
import difflib
import json
import math
import os
import re
import sys
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError

FILE_BYTES = 1 << 30
TABLE_NESTING = 64
UNDECODED = "\ufffd"

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_BYTES = bytes([*range(9), *range(14, 32)])
_CHUNK_BYTES = 1 << 22
_QUOTED_CHARACTERS = 60
_FENCED = re.compile(r"(\s*+)```\w*+ *+(\n.*\n)```\s*+", re.DOTALL)  # Pasted with its Markdown fence.
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*\.[ \t]*"""
_LONG_DOTTED_KEY = re.compile(rf"(?<![\w.-])(?:{_KEY_PART}){{{TABLE_NESTING}}}")
_JSON_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]')


_OUTPUTS: ContextVar[frozenset[str]] = ContextVar("outputs", default=frozenset())


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"a file's path is needed here, not a {type(value).__name__}")
    return Path(value)


def exists(path: str | os.PathLike) -> bool:
    return os.path.exists(path)  # noqa: PTH110  Path.exists raises on an overlong name.


@contextlib.contextmanager
def guarding(outputs: Iterable[Path]) -> Iterator[None]:
    """Refuse to read any of the files that the job will write, since that would replace its own input."""
    token = _OUTPUTS.set(frozenset(map(os.path.realpath, outputs)))
    try:
        yield
    finally:
        _OUTPUTS.reset(token)


def read_bytes(path: str | os.PathLike) -> bytes:
    """The whole of a file or pipe."""
    what = f"{path}: the size in bytes"
    try:
        with Path(path).open("rb") as file:
            if os.path.realpath(path) in _OUTPUTS.get():
                raise InputError(f"{path} is read by this job, so it cannot be an output too; choose another name")
            limits.require(os.fstat(file.fileno()).st_size, FILE_BYTES, what)
            chunks, size = [], 0
            while chunk := file.read(_CHUNK_BYTES):  # A pipe does not state its size.
                chunks.append(chunk)
                size += len(chunk)
                limits.require(size, FILE_BYTES, what)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_similar_file(Path(path))}") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises on an overlong name.
            raise InputError(f"{path} is a folder; name a file") from None
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    return b"".join(chunks)


def _similar_file(path: Path) -> str:
    try:
        return suggestion(path.name, (sibling.name for sibling in path.parent.iterdir()), likeness=0.8)
    except OSError:
        return ""


def read_text(path: str | os.PathLike) -> str:
    """A file in UTF-8, -16 or -32, with every line ending as \\n.

    A byte of some other code page becomes `UNDECODED`: harmless in a comment or title, refused in a value.
    """
    return decode(read_bytes(path), str(path))


def decode(data: bytes, where: str) -> str:
    """As `read_text`, for bytes already read from `where`."""
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeError:
            raise InputError(f"{where} is not text, or is cut short; save it as UTF-8") from None
    data = data.rstrip(b"\x1a")  # The end-of-file mark of DOS tools.
    if len(data.translate(None, _CONTROL_BYTES)) < len(data):
        raise InputError(f"{where} is binary where text is expected; save it as UTF-8 text")
    text = data.decode(errors="replace").lstrip("\ufeff")
    text = re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text
    fenced = _FENCED.fullmatch(text)
    return fenced[1] + fenced[2] if fenced else text


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, the zero bytes of an ASCII first character tell the width and the byte order.
    zeros = tuple(byte == 0 for byte in data[:4])
    by_zeros = {
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
        (0, 1): "utf-16-le",
        (1, 0): "utf-16-be",
    }
    return by_zeros.get(zeros) or by_zeros.get(zeros[:2])


def read_table(path: str | os.PathLike) -> dict[str, Any]:
    """A JSON object or a TOML file. Every number in it is finite and no key is repeated."""
    text, where = read_text(path).replace("\u00a0", " "), str(path)
    if not text.strip():
        raise InputError(f"{where} is empty")
    suffix = Path(path).suffix.lower()
    is_json = suffix == ".json" or text.lstrip().startswith("{")
    table = parse_json(text, where) if is_json else _parse_toml(text, where)
    if not isinstance(table, dict):
        raise InputError(f'{where} must hold a table of keys, as in {{"key": value}}')
    return table


def parse_json(text: str, where: str) -> Any:
    """Any JSON value, checked as in `read_table`."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table = dict(pairs)
        if len(table) < len(pairs):
            raise _repeated_key(text, where)
        return table

    try:
        value = json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"{where}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}){_json_hint(text, error.pos)}") from None
    except (RecursionError, ValueError) as error:
        raise _too_much(error, where) from None
    _check_values(value, text, where, ())
    return value


def _json_hint(text: str, position: int) -> str:
    found = text[position : position + 1]
    if found in ("/", "#"):
        return "; JSON has no comments, but TOML does"
    if found in ("'", "“", "”", "‘"):
        return '; use plain double quotes (")'
    if found in ("]", "}", ",") and text[: position + 1].rstrip("]} \t\n").endswith(","):
        return "; remove the extra comma"
    if found in ("−", "–"):
        return "; use a plain minus sign (-), or put the number in quotes"
    if found in ("j", "i", "+", "-"):
        return '; put a complex number in quotes, as in "1-2j"'
    return ""


def _repeated_key(text: str, where: str) -> InputError:
    open_tables: list[set[str]] = []
    for token in _JSON_TOKEN.finditer(text):
        if token[0] == "{":
            open_tables.append(set())
        elif token[0] == "}":
            open_tables.pop()
        elif token[2]:
            key = json.loads(token[1])
            if key in open_tables[-1]:
                line = line_of(text, token.start())
                return InputError(f"{where}, line {line}: the key {quoted(key)} is given twice; keep one")
            open_tables[-1].add(key)
    raise AssertionError("the parser saw a repeated key")


def _parse_toml(text: str, where: str) -> dict[str, Any]:
    # The parser takes quadratic time and memory over one long dotted key, so those are refused first.
    if _LONG_DOTTED_KEY.search(text):
        raise _too_much(RecursionError(), where)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
            hint = "a key is given twice; keep one"
        else:
            hint = 'write key = value, with text and complex numbers in plain quotes, as in "1-2j"'
        raise InputError(f"{where}, {place.rstrip(')')}: not valid TOML ({cause}); {hint}") from None
    except (RecursionError, ValueError) as error:
        raise _too_much(error, where) from None
    _check_values(table, text, where, ())
    return table


def _too_much(error: Exception, where: str) -> InputError:
    if isinstance(error, RecursionError):
        return InputError(f"{where}: lists and tables are nested past the limit of {TABLE_NESTING} levels")
    return InputError(f"{where}: an integer has too many digits")


def _check_values(value: Any, text: str, where: str, keys: tuple[str | int, ...]) -> None:
    if len(keys) > TABLE_NESTING:
        raise _too_much(RecursionError(), where)
    if isinstance(value, dict):
        for key, item in value.items():
            _check_values(key, text, where, keys)
            _check_values(item, text, where, (*keys, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            if type(item) is not float or not math.isfinite(item):  # Finite floats, the bulk of a file, need no call.
                _check_values(item, text, where, (*keys, index))
    elif isinstance(value, int | float) and not abs(value) <= sys.float_info.max:
        place = _place(where, text, r"(?im)^[^#\n]*?[\s\[,:=+-](nan|inf|infinity|[\d.]+e\+?\d{3,})\s*[,\]}\n]")
        name = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
        raise InputError(f"{place}: {name} is {'NaN' if value != value else 'infinite'}; give a finite number")
    elif isinstance(value, str) and re.search(f"[{UNDECODED}\ud800-\udfff]", value):
        place = _place(where, text, f"(?m)^[^#\n]*?({UNDECODED})")
        raise InputError(f"{place}: {value[:_QUOTED_CHARACTERS]!a} is not UTF-8; save the file as UTF-8")


def _place(where: str, text: str, pattern: str) -> str:
    found = re.search(pattern, text + "\n")
    return f"{where}, line {line_of(text, found.start(1))}" if found else where


def line_of(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def quoted(value: object) -> str:
    """A user's value for a message: on one line, with control characters escaped, and not too long."""
    shown = repr(value[: 2 * _QUOTED_CHARACTERS] if isinstance(value, str | list) else value)
    shown = re.sub(r"\n\s*", " ", shown)
    return shown if len(shown) <= _QUOTED_CHARACTERS else shown[:_QUOTED_CHARACTERS] + "..."


def suggestion(word: object, known: Iterable[str], likeness: float = 0.6) -> str:
    """The end of a message, "; did you mean ...?", or nothing if no known word is like this one."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1, cutoff=likeness)
    return f"; did you mean {quoted(by_lower_case[close[0]])}?" if close else ""


def check_keys(table: Mapping[str, Any], allowed: Iterable[str], where: str) -> None:
    """Refuse the first key of `table` that is not in `allowed`."""
    names = list(dict.fromkeys(allowed))
    for key in table:
        if key not in names:
            fix = suggestion(key, names) or f"; the keys here are {', '.join(sorted(names))}"
            raise InputError(f"{where}: unknown key {quoted(key)}{fix}")
