"""Cut OpenQASM code into blocks and statements. What a compiled file holds never reaches `grammar`.

The reference parser takes about a millisecond a statement, and a compiled file can have millions.
"""

import re
from collections.abc import Iterator

from gqsvt_compiler.inputs.data.places import LineError
from gqsvt_compiler.inputs.qasm import grammar
from gqsvt_compiler.inputs.qasm.simple import NAME, single_operand
from gqsvt_compiler.inputs.qasm.source import KEYWORDS
from gqsvt_compiler.inputs.qasm.statements import Define, IfOne, Statement, Subroutine, Unread
from gqsvt_compiler.text.messages import quoted

_NAMES = rf"{NAME}(?:\s*,\s*{NAME})*+"
_TYPED = re.compile(rf"\s*(?:(qubit)(?:\[([0-9]{{1,9}})\]|\b)|float(?:\[64\]|\b))\s*({NAME})\s*")

_SPACE = re.compile(r"\s*")
_UNREAD = re.compile(r"""(?:(?!\s*+else\b)[^;{}"']*+;){1,10000}+""")
_GATE = re.compile(rf"gate\s+({NAME})\s*(?:\(\s*({_NAMES})?\s*\))?\s*({_NAMES})\s*\{{")
_DEF = re.compile(rf"def\s+({NAME})\s*\(({_TYPED.pattern}(?:,{_TYPED.pattern})*+)\)\s*\{{")
_IF = re.compile(r"if\s*\(([\w\s\[\]]++)(?:==\s*(?:1|true)\s*)?\)\s*\{")
_ELSE = re.compile(r"else\b")
_BOX = re.compile(r"box\s*\{")
# The braces of a set close no block, nor does a mark inside a string.
_DELIMITER = re.compile(r"""(?:\bin|=|\[)\s*\{[^{};]*\}|"[^"\n]*"|'[^'\n]*'|([{};])""")


def statements(code: str) -> Iterator[Statement]:
    """`code` is as `source.plain_source` gives it."""
    return _Scanner(code).block(0)


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.position, self.line = text, 0, 1

    def block(self, depth: int) -> Iterator[Statement]:
        """Statements up to the end of the file or, inside `depth` braces, up to the closing one."""
        text, first_line = self.text, self.line
        if depth > grammar.BRACKET_NESTING:
            raise LineError(self.line, f"blocks are nested past the limit of {grammar.BRACKET_NESTING}")
        while True:
            self._take(_SPACE)
            line = self.line
            if self.position == len(text):
                if depth:
                    raise LineError(first_line, "the block does not end; add the missing }")
                return
            if depth and text[self.position] == "}":
                self.position += 1
                return
            if run := self._take(_UNREAD):
                yield Unread(line, run[0][:-1])
            elif (branch := _IF.match(text, self.position)) and (bit := single_operand(branch[1])):
                self._advance(branch.end())
                yield IfOne(line, bit, tuple(self.block(depth + 1)))
            elif gate := self._take(_GATE):
                parameters, qubits = (tuple(re.findall(NAME, names or "")) for names in gate.group(2, 3))
                _refuse_keywords(line, gate[1], *parameters, *qubits)
                yield Define(line, gate[1], parameters, qubits, tuple(self.block(depth + 1)))
            elif header := self._take(_DEF):
                typed = _TYPED.findall(header[2])
                _refuse_keywords(line, header[1], *(name for _, _, name in typed))
                formals = tuple((name, bool(qubit), int(size) if size else None) for qubit, size, name in typed)
                yield Subroutine(line, header[1], formals, tuple(self.block(depth + 1)))
            elif self._take(_BOX):
                yield from self.block(depth + 1)
            elif self._take(_ELSE):
                raise LineError(line, grammar.CLASSICAL_CONTROL)
            else:
                yield from grammar.parse(self._advance(self._statement_end()), line)

    def _statement_end(self) -> int:
        depth = 0
        for token in _DELIMITER.finditer(self.text, self.position):
            depth += (token[1] == "{") - (token[1] == "}")
            if token[1] and depth <= 0:
                return token.end()
        return len(self.text)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.position):
            self._advance(found.end())
        return found

    def _advance(self, end: int) -> str:
        passed = self.text[self.position : end]
        self.position, self.line = end, self.line + passed.count("\n")
        return passed


def _refuse_keywords(line: int, *names: str) -> None:
    if reserved := KEYWORDS.intersection(names):
        raise LineError(line, f"{quoted(min(reserved))} is a keyword; choose another name")
