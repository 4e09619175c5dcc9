"""OpenQASM text made plain: in the syntax of version 3, without comments, pragmas or annotations."""

import re
from typing import NamedTuple

from gqsvt_compiler.inputs.data.places import LineError
from gqsvt_compiler.text.messages import line_of, quoted

_SHARED_KEYWORDS = "OPENQASM include qreg creg gate measure reset barrier if gphase"
_LATER_KEYWORDS = (
    "angle array bit bool box break cal case complex const continue ctrl def default defcal defcalgrammar "
    "delay duration durationof else end extern false float for im in input int inv let mutable negctrl nop "
    "output pow pragma qubit readonly return stretch switch true uint void while"
)
KEYWORDS = frozenset(f"{_SHARED_KEYWORDS} {_LATER_KEYWORDS}".split())

_COMMENT_OR_STRING = r"""//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"|'[^'\n]*'"""
# A pragma or annotation takes the rest of its line, comment marks and semicolons included.
_ASIDE_2 = re.compile(rf"{_COMMENT_OR_STRING}|#pragma[^\n]*", re.DOTALL)
_ASIDE_3 = re.compile(rf"{_ASIDE_2.pattern}|p(?<!\wp)ragma\b[^\n]*|@[^\W\d][^\n]*", re.DOTALL)
_BLANK = r"\s++|//[^\n]*+|/\*.*?\*/"
_HEADER = re.compile(rf"(?:{_BLANK}|(?:OPENQASM|include|qubit|qreg|bit|creg)\b[^;]*+;)*+", re.DOTALL)
_GAP = rf"(?:{_BLANK})*+"
_VERSION = re.compile(rf"{_GAP}OPENQASM\b{_GAP}([0-9]+)(?:\.[0-9]+)?{_GAP};", re.DOTALL)
_INCLUDES_VERSION_2 = re.compile(rf'{_GAP}include{_GAP}"qelib1\.inc"', re.DOTALL)


class PlainSource(NamedTuple):
    """`code` has every statement on its own line number. `version` is that of the original."""

    code: str
    version: int


def header_comments(text: str) -> tuple[str, ...]:
    """The text of the // comments that stand before the first gate or definition."""
    header = _HEADER.match(text)
    tokens = _ASIDE_2.findall(header[0] if header else "")
    return tuple(token[2:].strip() for token in tokens if token.startswith("//"))


def plain_source(text: str) -> PlainSource:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").replace("−", "-")
    version = 2 if _INCLUDES_VERSION_2.match(text) else 3
    if stated := _VERSION.match(text):
        if stated[1] not in ("2", "3"):
            raise LineError(line_of(text, stated.end()), "only OpenQASM 2 and 3 are read")
        version, text = int(stated[1]), "\n" * stated[0].count("\n") + text[stated.end() :]
    if version == 2:
        return PlainSource(_from_version_2(_without_asides(text, _ASIDE_2)), version)
    return PlainSource(_without_asides(text, _ASIDE_3), version)


def original_name(name: str, version: int) -> str:
    """The name in the user's text of one in `plain_source`."""
    return name[1:] if version == 2 and name[0] == "_" and name[1:] in KEYWORDS else name


def _without_asides(text: str, pattern: re.Pattern[str]) -> str:
    pieces: list[str] = []
    position, last = 0, ";"
    while found := pattern.search(text, position):
        aside, before = found[0], text[position : found.start()]
        position, last = found.end(), before.rstrip()[-1:] or last
        if aside[0] in "\"'":
            pieces += before, aside
        elif aside[0] == "@" and last not in ";{}":  # The @ of a modifier, with no space after it.
            pieces += before, "@ "
            position, last = found.start() + 1, "@"
        elif cause := _fault(aside):
            raise LineError(line_of(text, found.start()), cause)
        else:
            pieces += before, " " + "\n" * aside.count("\n")
    return "".join([*pieces, text[position:]])


def _fault(aside: str) -> str | None:
    if aside.startswith("/*") and not aside[2:].endswith("*/"):
        return "the comment does not end; add */"
    # Pragmas are hints, except those of Braket that stand for a gate or a noise channel.
    if pragma := re.match(r"#?pragma\s*(braket\s+(?!verbatim|result)\S.*)", aside):
        return f"the pragma {quoted(pragma[1].strip())} changes the circuit; write it as gates"
    return None


def _from_version_2(code: str) -> str:
    """In version 2, ^ is a power, all division is real, and the later keywords are ordinary names."""
    symbols = {"^": "**", "/": "*1.0/"}

    def rewrite(token: re.Match[str]) -> str:
        if token[0] == "opaque":
            raise LineError(line_of(code, token.start()), "an opaque gate has no matrix; give it a body")
        return token[0] if token[0][0] == '"' else symbols.get(token[0], "_" + token[0])

    return re.sub(rf'"[^"\n]*"|[/^]|\b(?:opaque|{_LATER_KEYWORDS.replace(" ", "|")})\b', rewrite, code)
