"""Arithmetic in x. The text is parsed into a tree of known operations; none of it is executed."""

import ast
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError

EXPRESSION_LENGTH = 2_000
EXPRESSION_DEPTH = 200
_KEY = "polynomial.expression"


def _erf(x: NDArray) -> NDArray:
    from scipy.special import erf

    return erf(x)


def _sinc(x: NDArray) -> NDArray:
    return np.where(x == 0, 1, np.sin(x) / x)


def _of_reals(choose: np.ufunc) -> Callable[[NDArray, NDArray], NDArray]:
    return lambda a, b: np.where((a.imag == 0) & (b.imag == 0), choose(a.real, b.real), np.nan)


_CONSTANTS = {"pi": np.pi, "e": np.e, "i": 1j, "j": 1j}
_ODD: dict[str, Callable[..., NDArray]] = {
    **{name: getattr(np, name) for name in ("sin", "tan", "sinh", "tanh", "sign")},
    "asin": np.arcsin,
    "atan": np.arctan,
    "erf": _erf,
}
_EVEN: dict[str, Callable[..., NDArray]] = {"cos": np.cos, "cosh": np.cosh, "abs": np.abs, "sinc": _sinc}
_BINARY: dict[str, Callable[..., NDArray]] = {"min": _of_reals(np.minimum), "max": _of_reals(np.maximum)}
_CALLS = _ODD | _EVEN | _BINARY | {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "acos": np.arccos}
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}


@dataclass(frozen=True)
class Term:
    """A function of x, with the parity that follows from its form."""

    at: Callable[[NDArray], NDArray]
    parity: int | None
    constant: bool = False


def parse_expression(text: str) -> Term:
    limits.require(len(text), EXPRESSION_LENGTH, f"the length of {_KEY}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if "#" in text:  # Python's parser would drop the rest as a comment.
                raise SyntaxError("'#' has no meaning")
            source = re.sub(r"(?<=[0-9.])i\b", "j", text.replace("^", "**"))
            tree = ast.parse(" ".join(source.split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = getattr(error, "msg", "it cannot be parsed")
        raise InputError(f"{_KEY} is not arithmetic in x ({reason}); write it like 2*x*exp(-x^2)") from None
    with np.errstate(all="ignore"):
        term = _term(tree.body, 0)
    return Term(lambda x: term.at(x) + np.zeros(x.shape), term.parity)


def _term(node: ast.expr, depth: int) -> Term:
    limits.require(depth, EXPRESSION_DEPTH, f"the nesting of {_KEY}")
    match node:
        case ast.Constant(value=int() | float() | complex() as number) if not isinstance(number, bool):
            return _constant(number)
        case ast.Name(id="x"):
            return Term(lambda x: x, 1)
        case ast.Name(id=name) if name in _CONSTANTS:
            return _constant(_CONSTANTS[name])
        case ast.Name(id=name):
            raise InputError(f"{_KEY} uses {name!r}; the variable is x, and the constants are pi, e and i")
        case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
            inner = _term(operand, depth + 1)
            return _applied(np.negative, [inner], inner.parity) if isinstance(sign, ast.USub) else inner
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            a, b = _term(left, depth + 1), _term(right, depth + 1)
            return _applied(_OPERATORS[type(operator)], [a, b], _binary_parity(operator, a, b))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name, [_term(argument, depth + 1) for argument in arguments] if name in _CALLS else [])
    raise InputError(f"{_KEY} may hold only numbers, x, + - * / ^ and function calls, not a {type(node).__name__}")


def _constant(number: complex) -> Term:
    try:
        value = np.asarray(number + 0.0)
    except OverflowError:
        raise InputError(f"{_KEY} holds a number too large for double precision") from None
    return Term(lambda x: value, 0, constant=True)


def _applied(operation: Callable[..., NDArray], parts: list[Term], parity: int | None) -> Term:
    return Term(lambda x: operation(*[p.at(x) for p in parts]), parity, all(p.constant for p in parts))


def _call(name: str, arguments: list[Term]) -> Term:
    if name not in _CALLS:
        close = get_close_matches(name, _CALLS, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the functions are {', '.join(sorted(_CALLS))}"
        raise InputError(f"{_KEY} calls the unknown function {name!r}; {hint}")
    if len(arguments) != (2 if name in _BINARY else 1):
        raise InputError(f"{_KEY}: {name} takes {'two arguments' if name in _BINARY else 'one argument'}")
    parity = 0 if all(argument.parity == 0 for argument in arguments) else None
    if arguments[0].parity == 1 and name in _ODD | _EVEN:
        parity = int(name in _ODD)
    return _applied(_CALLS[name], arguments, parity)


def _binary_parity(operator: ast.operator, a: Term, b: Term) -> int | None:
    if a.parity is None or b.parity is None:
        return None
    if isinstance(operator, ast.Mult | ast.Div):
        return a.parity ^ b.parity
    if isinstance(operator, ast.Add | ast.Sub):
        return a.parity if a.parity == b.parity else None
    if a.parity == b.parity == 0:
        return 0
    exponent = complex(b.at(np.zeros(()))) if b.constant else np.nan
    return int(exponent.real) % 2 if exponent.imag == 0 and exponent.real.is_integer() else None
