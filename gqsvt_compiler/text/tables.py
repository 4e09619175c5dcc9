"""JSON and TOML, with errors that name the line and the fix."""

import json
import math
import os
import re
import sys
import tomllib
from pathlib import Path
from typing import Any

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.text.files import UNDECODED, read_text
from gqsvt_compiler.text.messages import QUOTED_CHARACTERS, line_of, quoted

TABLE_NESTING = 64
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*\.[ \t]*"""
_LONG_DOTTED_KEY = re.compile(rf"(?<![\w.-])(?:{_KEY_PART}){{{TABLE_NESTING}}}")
_JSON_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]')


def read_table(path: str | os.PathLike) -> dict[str, Any]:
    """A JSON object or a TOML file. Every number in it is finite and no key is repeated."""
    return parse_table(read_text(path), path)


def parse_table(text: str, path: str | os.PathLike) -> dict[str, Any]:
    """As `read_table`, for text already read from `path`."""
    text, where = text.replace("\u00a0", " "), str(path)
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
        raise InputError(f"{place}: {value[:QUOTED_CHARACTERS]!a} is not UTF-8; save the file as UTF-8")


def _place(where: str, text: str, pattern: str) -> str:
    found = re.search(pattern, text + "\n")
    return f"{where}, line {line_of(text, found.start(1))}" if found else where
