"""Least squares on compiled circuits."""

from gqsvt_compiler.algorithms.least_squares.result import LeastSquares
from gqsvt_compiler.algorithms.least_squares.solve import lstsq

__all__ = ["LeastSquares", "lstsq"]
