"""From coefficients, a named function, an expression or a callable to a checked Chebyshev series."""

from gqsvt_compiler.polynomials.approximation import approximate, guessed_slope, matched_intervals
from gqsvt_compiler.polynomials.functions import FUNCTIONS
from gqsvt_compiler.polynomials.parsing import parse_polynomial, request_from
from gqsvt_compiler.polynomials.request import Approximation, Domain, Request

__all__ = [
    "FUNCTIONS",
    "Approximation",
    "Domain",
    "Request",
    "approximate",
    "guessed_slope",
    "matched_intervals",
    "parse_polynomial",
    "request_from",
]
