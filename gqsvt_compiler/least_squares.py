"""A released name for `algorithms.least_squares`."""

from gqsvt_compiler.algorithms.least_squares import LeastSquares, lstsq

__all__ = ["LeastSquares", "lstsq"]
