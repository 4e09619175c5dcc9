"""The statements of a unitary OpenQASM program, and the value of its expressions."""

from __future__ import annotations

import math
import operator
import struct
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.text.messages import quoted, suggestion

# A number, a name, or (function, argument, ...) with a function from FUNCTIONS.
Expression = int | float | str | tuple[Any, ...]
Scope = Mapping[str, Expression]


class Span(NamedTuple):
    """start:step:stop with both ends included. An end that is left out is None."""

    start: Expression | None
    step: Expression | None
    stop: Expression | None


class Choice(NamedTuple):
    values: tuple[Expression, ...]


class Operand(NamedTuple):
    name: str
    indices: tuple[Expression | Span | Choice, ...] = ()


class Apply(NamedTuple):
    """A gate call. Each modifier is its keyword and its argument, the outermost first."""

    line: int
    name: str
    arguments: tuple[Expression, ...]
    operands: tuple[Operand, ...]
    modifiers: tuple[tuple[str, Expression], ...] = ()


class Define(NamedTuple):
    line: int
    name: str
    parameters: tuple[str, ...]
    qubits: tuple[str, ...]
    body: tuple[Statement, ...]


class Register(NamedTuple):
    """`size` is None for a single qubit."""

    line: int
    name: str
    size: Expression | None


class Constant(NamedTuple):
    line: int
    name: str
    value: Expression


class Alias(NamedTuple):
    line: int
    name: str
    parts: tuple[Operand, ...]


class Loop(NamedTuple):
    line: int
    variable: str
    values: Span | Choice
    body: tuple[Statement, ...]


class Measure(NamedTuple):
    """`bit` is the index of the one bit that takes the result, where that is a plain number."""

    line: int
    operand: Operand
    bit: int | None = None


class Include(NamedTuple):
    line: int
    name: str


Statement = Apply | Define | Register | Constant | Alias | Loop | Measure | Include


def _divide(a: float, b: float) -> float:
    if not (isinstance(a, int) and isinstance(b, int)):
        return a / b
    if a % b:
        raise InputError(f"{a}/{b} divides integers, which some readers round and some do not; write {a}.0/{b}")
    return a // b


def _power(a: float, b: float) -> float:
    estimate = math.pow(a, b)  # Overflows before an integer power could take all memory.
    return a**b if isinstance(a, int) and isinstance(b, int) else estimate


FUNCTIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "%": operator.mod,
    "**": _power,
    "<<": lambda a, b: whole(a) * _power(2, whole(b)),
    ">>": lambda a, b: whole(a) >> whole(b),
    "negative": operator.neg,
    "int": int,
    "float": float,
    "float32": lambda a: struct.unpack("f", struct.pack("f", a))[0],
    "mod": operator.mod,
    "pow": _power,
    "ln": math.log,
    "ceiling": lambda a: float(math.ceil(a)),
    "floor": lambda a: float(math.floor(a)),
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{prefix + name: getattr(math, "a" + name) for prefix in ("a", "arc") for name in ("sin", "cos", "tan")},
}
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}


def fold(expression: Expression, scope: Scope) -> Expression:
    """The expression with all that is known worked out. A name that `scope` maps to itself stays open."""
    if isinstance(expression, str):
        if expression not in scope:
            raise InputError(f"the name {quoted(expression)} has no value{suggestion(expression, scope)}")
        return scope[expression]
    try:
        if isinstance(expression, tuple):
            arguments = [fold(argument, scope) for argument in expression[1:]]
            if any(isinstance(argument, str | tuple) for argument in arguments):
                return (expression[0], *arguments)
            value = FUNCTIONS[expression[0]](*arguments)
        else:
            value = expression
        if math.isfinite(value):
            return value
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        pass
    except TypeError:
        raise InputError("a function has the wrong number of arguments") from None
    raise InputError("an expression has no finite real value; look for an overflow or a division by zero")


def evaluate(expression: Expression, scope: Scope) -> float:
    value = fold(expression, scope)
    if isinstance(value, str | tuple):
        raise InputError("a count, index or loop bound cannot depend on a gate's parameter")
    return value


def whole(value: float) -> int:
    if value != int(value):
        raise InputError(f"{value} stands where a whole number is needed")
    return int(value)
