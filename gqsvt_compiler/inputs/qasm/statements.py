"""The statements of an OpenQASM program, and the value of its expressions."""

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


class IndexRange(NamedTuple):
    """start:step:stop with both ends included. An end that is left out is None."""

    start: Expression | None
    step: Expression | None
    stop: Expression | None


class IndexSet(NamedTuple):
    values: tuple[Expression, ...]


class Operand(NamedTuple):
    name: str
    indices: tuple[Expression | IndexRange | IndexSet, ...] = ()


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


class DeclareQubits(NamedTuple):
    """`size` is None for a single qubit."""

    line: int
    name: str
    size: Expression | None


class DeclareValue(NamedTuple):
    line: int
    name: str
    value: Expression


class Alias(NamedTuple):
    line: int
    name: str
    parts: tuple[Operand, ...]


class ForLoop(NamedTuple):
    line: int
    variable: str
    value: Expression  # The variable, cast to its type.
    values: IndexRange | IndexSet
    body: tuple[Statement, ...]


class MeasureInto(NamedTuple):
    line: int
    operand: Operand
    bit: Operand | None = None


class DeclareBits(NamedTuple):
    line: int
    name: str
    size: Expression


class IfOne(NamedTuple):
    line: int
    bit: Operand
    body: tuple[Statement, ...]


class Subroutine(NamedTuple):
    """A `def`. Each of `formals` is a name, whether it stands for qubits, and a register's size."""

    line: int
    name: str
    formals: tuple[tuple[str, bool, Expression | None], ...]
    body: tuple[Statement, ...]


class Invoke(NamedTuple):
    """A call to a `def`. A bare name among the arguments may be a number or qubits."""

    line: int
    name: str
    arguments: tuple[Expression | Operand, ...]


class Unread(NamedTuple):
    """Statements without braces, joined by semicolons. Most repeat, so each is read once, when it is run."""

    line: int
    text: str


class Include(NamedTuple):
    line: int
    name: str


Statement = (
    Apply
    | Define
    | DeclareQubits
    | DeclareValue
    | Alias
    | ForLoop
    | MeasureInto
    | Include
    | DeclareBits
    | IfOne
    | Subroutine
    | Invoke
    | Unread
)


def _divide(a: float, b: float) -> float:
    if not (isinstance(a, int) and isinstance(b, int)):
        return a / b
    if a % b:
        raise InputError(f"{a}/{b} divides integers, which some readers round and some do not; write {a}.0/{b}")
    return a // b


def _power(a: float, b: float) -> float:
    estimate = math.pow(a, b)  # Overflows before an integer power could take all memory.
    return a**b if isinstance(a, int) and isinstance(b, int) else estimate


def _unsigned(a: float, bits: float | None = None) -> int:
    if bits is None:
        if a < 0:
            raise InputError(f"{a} as a uint depends on the reader's word size; give one, as in uint[8]")
        return int(a)
    return int(a) % int(_power(2, whole(bits)))


def _signed(a: float, bits: float | None = None) -> int:
    if bits is not None and not -_power(2, whole(bits) - 1) <= int(a) < _power(2, whole(bits) - 1):
        raise InputError(f"{a} does not fit an int[{bits}], and readers differ on the result; widen the type")
    return int(a)


def _remainder(a: float, b: float) -> float:
    if a % b and (a < 0) != (b < 0):
        raise InputError(f"readers differ on the sign of the remainder of {a} by {b}; make both positive")
    return a % b


FUNCTIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "%": _remainder,
    "**": _power,
    "<<": lambda a, b: whole(a) * _power(2, whole(b)),
    ">>": lambda a, b: whole(a) >> whole(b),
    "negative": operator.neg,
    "int": _signed,
    "uint": _unsigned,
    "float": float,
    "float32": lambda a: struct.unpack("f", struct.pack("f", a))[0],
    "mod": _remainder,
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


def names_in(expression: Expression) -> set[str]:
    if isinstance(expression, tuple):
        return set().union(*map(names_in, expression[1:]))
    return {expression} if isinstance(expression, str) else set()


def evaluate(expression: Expression, scope: Scope) -> float:
    value = fold(expression, scope)
    if isinstance(value, str | tuple):
        raise InputError("a count, index or loop bound cannot depend on a gate's parameter")
    return value


def whole(value: float) -> int:
    if value != int(value):
        raise InputError(f"{value} stands where a whole number is needed")
    return int(value)
