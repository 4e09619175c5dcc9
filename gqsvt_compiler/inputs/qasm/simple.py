"""One statement without braces. The common kinds are read here; all else goes to `grammar`."""

import ast
import re
from collections.abc import Collection
from functools import lru_cache

from gqsvt_compiler.inputs.qasm import grammar
from gqsvt_compiler.inputs.qasm.source import KEYWORDS
from gqsvt_compiler.inputs.qasm.statements import (
    Apply,
    DeclareBits,
    Expression,
    Invoke,
    MeasureInto,
    Operand,
    Statement,
)

NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_FLOAT = r"(?:[0-9]++\.[0-9]*+|\.[0-9]++|[0-9]++(?=[eE]))(?:[eE][-+]?[0-9]++)?+"

_CALL = re.compile(rf"({NAME})(?:\s*+\((.*)\)|\s)([^()@=]*+)", re.DOTALL)
_MEASURE = re.compile(r"([^=]++)=\s*measure\s(.+)", re.DOTALL)
_BITS = re.compile(rf"bit(?:\[([0-9]{{1,9}})\]\s*|\s+)({NAME})\s*")
_FLOATS = re.compile(rf" *-?{_FLOAT}(?:, *-?{_FLOAT})*+ *")
_OPERAND = re.compile(rf"\s*(?:(\$[0-9]{{1,9}})|({NAME})(?:\[([0-9]{{1,9}})\])?)\s*")
_ARITHMETIC = re.compile(rf"(?:(?:{_FLOAT}|[0-9]++|{NAME})(?![\w.])|[-+*/(), ])++")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_CACHED_TEXTS = 1 << 14


def statements(text: str, line: int) -> list[Statement]:
    """What `text`, which starts on `line` and lacks its semicolon, stands for."""
    code = text.lstrip()
    line += text.count("\n", 0, len(text) - len(code))
    quick = _call(code, line) or _measurement(code, line) or _bits(code, line)
    return [quick] if quick else grammar.parse(code + ";", line)


def without_arguments(text: str, opening: int, places: Collection[int]) -> str:
    """`text` with 0 at `places` in the list whose bracket opens at `opening`, whatever stood there."""
    arguments: list[str] = []
    depth, start = 0, opening + 1
    for mark in re.compile(r"[][(),]").finditer(text, opening):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if depth == 0 or (depth == 1 and mark[0] == ","):
            argument, start = text[start : mark.start()], mark.end()
            blanked = len(arguments) in places and argument.strip()
            arguments.append("0" + "\n" * argument.count("\n") if blanked else argument)
        if depth == 0:
            return text[: opening + 1] + ",".join(arguments) + text[mark.start() :]
    return text


def single_operand(text: str) -> Operand | None:
    found = _operands(text)
    return found[0] if found and len(found) == 1 else None


def _call(code: str, line: int) -> Apply | Invoke | None:
    call = _CALL.fullmatch(code)
    if not call or call[1] in KEYWORDS:
        return None
    name, inside, after = call.groups()
    arguments = _arguments(inside) if inside else ()
    if arguments is None:
        return None
    if inside and not after.strip():
        return Invoke(line, name, arguments)
    operands = _operands(after)
    return Apply(line, name, arguments, operands) if operands else None


def _measurement(code: str, line: int) -> MeasureInto | None:
    found = _MEASURE.fullmatch(code)
    if found and (bit := single_operand(found[1])) and (qubit := single_operand(found[2])):
        return MeasureInto(line, qubit, bit)
    return None


def _bits(code: str, line: int) -> DeclareBits | None:
    found = _BITS.fullmatch(code)
    return DeclareBits(line, found[2], int(found[1] or 1)) if found and found[2] not in KEYWORDS else None


@lru_cache(_CACHED_TEXTS)
def _operands(text: str) -> tuple[Operand, ...] | None:
    operands = []
    for part in text.split(","):
        found = _OPERAND.fullmatch(part)
        if not found or found[2] in KEYWORDS:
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
    if len(text) > grammar.EXPRESSION_OPERATORS or text.count("(") >= grammar.BRACKET_NESTING:
        raise ValueError("possibly past a limit")
    return _arithmetic(ast.parse(text.strip(), mode="eval").body)


def _arithmetic(node: ast.expr) -> Expression:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return value
        case ast.Name(id=name) if name not in KEYWORDS:
            return name
        case ast.UnaryOp(op=ast.USub()):
            inner = _arithmetic(node.operand)
            return -inner if isinstance(inner, int | float) else ("negative", inner)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return (_OPERATORS[type(node.op)], _arithmetic(node.left), _arithmetic(node.right))
    raise ValueError("not plain arithmetic")
