"""Cut OpenQASM text into statements. Plain gate calls are read here; all else goes to `qasm_grammar`.

The reference parser takes about a millisecond a statement, and a compiled file can have millions.
"""

import ast
import re
from collections.abc import Iterator
from functools import lru_cache

from gqsvt_compiler.inputs.data.places import LineError, on_line
from gqsvt_compiler.inputs.qasm import grammar as qasm_grammar
from gqsvt_compiler.inputs.qasm.statements import Apply, Define, Expression, Operand, Statement
from gqsvt_compiler.text.messages import line_of, quoted

_SHARED_KEYWORDS = "OPENQASM include qreg creg gate measure reset barrier if gphase"
_NEW_KEYWORDS = (
    "angle array bit bool box break cal case complex const continue ctrl def default defcal defcalgrammar "
    "delay duration durationof else end extern false float for im in input int inv let mutable negctrl nop "
    "output pow pragma qubit readonly return stretch switch true uint void while"
)
_KEYWORDS = frozenset(f"{_SHARED_KEYWORDS} {_NEW_KEYWORDS}".split())

_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_NAMES = rf"{_NAME}(?:\s*,\s*{_NAME})*+"
_FLOAT = r"(?:[0-9]++\.[0-9]*+|\.[0-9]++|[0-9]++(?=[eE]))(?:[eE][-+]?[0-9]++)?+"

_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"', re.DOTALL)
_HEADER = re.compile(r"(?:\s++|//[^\n]*+|/\*.*?\*/|(?:OPENQASM|include|qubit|qreg|bit|creg)\b[^;]*+;)*+", re.DOTALL)
_VERSION = re.compile(r"\s*OPENQASM\s+([0-9]+)(?:\.[0-9]+)?\s*;")
_SPACE = re.compile(r"\s*")
_CALL = re.compile(rf"(\s*+)({_NAME})(?:[ \t]*+\(([^;{{}}\n]*)\)|[ \t])([^;(){{}}@=\n]++);")
_GATE = re.compile(rf"gate\s+({_NAME})\s*(?:\(\s*({_NAMES})?\s*\))?\s*({_NAMES})\s*\{{")
_BOX = re.compile(r"box\s*\{")
_PRAGMA = re.compile(r"#?pragma\b([^\n]*)")
_DELIMITER = re.compile(r"(?:\bin|=|\[)\s*\{[^{};]*\}|([{};])")  # The braces of a set close no block.
_FLOATS = re.compile(rf" *-?{_FLOAT}(?:, *-?{_FLOAT})*+ *")
_OPERAND = re.compile(rf"\s*(?:(\$[0-9]{{1,9}})|({_NAME})(?:\[([0-9]{{1,9}})\])?)\s*")
_ARITHMETIC = re.compile(rf"(?:(?:{_FLOAT}|[0-9]++|{_NAME})(?![\w.])|[-+*/(), ])++")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_CACHED_TEXTS = 1 << 14


def header_comments(text: str) -> tuple[str, ...]:
    """The text of the // comments that stand before the first gate or definition."""
    header = _HEADER.match(text)
    tokens = _COMMENT_OR_STRING.findall(header[0] if header else "")
    return tuple(token[2:].strip() for token in tokens if token.startswith("//"))


def statements(text: str) -> Iterator[Statement]:
    return _Scanner(as_version_3(text)).block(0)


def as_version_3(text: str) -> str:
    """The program on the same lines, without its comments and version, in the syntax of OpenQASM 3."""

    def blank(token: re.Match[str]) -> str:
        if token[0].startswith("/*") and not token[0][2:].endswith("*/"):
            raise LineError(line_of(text, token.start()), "the comment does not end; add */")
        return token[0] if token[0][0] == '"' else " " + "\n" * token[0].count("\n")

    code = _COMMENT_OR_STRING.sub(blank, text).replace("\u00a0", " ").replace("−", "-")
    version = _VERSION.match(code)
    if version:
        code = "\n" * version[0].count("\n") + code[version.end() :]
        if version[1] not in ("2", "3"):
            raise LineError(line_of(version[0], version.end()), "only OpenQASM 2 and 3 are read")
    return _from_version_2(code) if (version[1] == "2" if version else '"qelib1.inc"' in code) else code


def _from_version_2(code: str) -> str:
    """In version 2, ^ is a power, all division is real, and the later keywords are ordinary names."""
    symbols = {"^": "**", "/": "*1.0/"}

    def rewrite(token: re.Match[str]) -> str:
        if token[0] == "opaque":
            raise LineError(line_of(code, token.start()), "an opaque gate has no matrix; give it a body")
        return token[0] if token[0][0] == '"' else symbols.get(token[0], "_" + token[0])

    return re.sub(rf'"[^"\n]*"|[/^]|\b(?:opaque|{_NEW_KEYWORDS.replace(" ", "|")})\b', rewrite, code)


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.position, self.line = text, 0, 1

    def block(self, depth: int) -> Iterator[Statement]:
        """Statements up to the end of the file or, inside `depth` braces, up to the closing one."""
        text, first_line = self.text, self.line
        if depth > qasm_grammar.BRACKET_NESTING:
            raise LineError(self.line, f"blocks are nested past the limit of {qasm_grammar.BRACKET_NESTING}")
        while True:
            yield from self._plain_calls()
            self._take(_SPACE)
            line = self.line
            if self.position == len(text):
                if depth:
                    raise LineError(first_line, "the block does not end; add the missing }")
                return
            if depth and text[self.position] == "}":
                self.position += 1
                return
            if gate := self._take(_GATE):
                parameters, qubits = (tuple(re.findall(_NAME, names or "")) for names in gate.group(2, 3))
                if reserved := _KEYWORDS.intersection((gate[1], *parameters, *qubits)):
                    raise LineError(line, f"{quoted(min(reserved))} is a keyword; choose another name")
                yield Define(line, gate[1], parameters, qubits, tuple(self.block(depth + 1)))
            elif self._take(_BOX):
                yield from self.block(depth + 1)
            elif pragma := self._take(_PRAGMA):
                with on_line(line):
                    qasm_grammar.check_pragma(pragma[1])
            else:
                yield from qasm_grammar.parse(self._advance(self._statement_end()), line)

    def _plain_calls(self) -> Iterator[Apply]:
        while call := _CALL.match(self.text, self.position):
            space, name, inside, after = call.groups()
            arguments, operands = _arguments(inside) if inside else (), _operands(after)
            if arguments is None or operands is None or name in _KEYWORDS:
                return
            self.position, self.line = call.end(), self.line + space.count("\n")
            yield Apply(self.line, name, arguments, operands)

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


@lru_cache(_CACHED_TEXTS)
def _operands(text: str) -> tuple[Operand, ...] | None:
    operands = []
    for part in text.split(","):
        found = _OPERAND.fullmatch(part)
        if not found or found[2] in _KEYWORDS:
            return None
        operands.append(Operand(found[1] or found[2], (int(found[3]),) if found[3] else ()))
    return tuple(operands)


@lru_cache(_CACHED_TEXTS)
def _arguments(text: str) -> tuple[Expression, ...] | None:
    if _FLOATS.fullmatch(text):
        return tuple(map(float, text.split(",")))
    if not _ARITHMETIC.fullmatch(text):
        return None
    try:
        return tuple(map(_argument, text.split(",")))
    except (SyntaxError, ValueError):
        return None


def _argument(text: str) -> Expression:
    """The four operations parse alike in Python, whose parser is quick. Nothing is executed."""
    if len(text) > qasm_grammar.EXPRESSION_OPERATORS or text.count("(") >= qasm_grammar.BRACKET_NESTING:
        raise ValueError("possibly past a limit")
    return _arithmetic(ast.parse(text.strip(), mode="eval").body)


def _arithmetic(node: ast.expr) -> Expression:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return value
        case ast.Name(id=name) if name not in _KEYWORDS:
            return name
        case ast.UnaryOp(op=ast.USub()):
            inner = _arithmetic(node.operand)
            return -inner if isinstance(inner, int | float) else ("negative", inner)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return (_OPERATORS[type(node.op)], _arithmetic(node.left), _arithmetic(node.right))
    raise ValueError("not plain arithmetic")
