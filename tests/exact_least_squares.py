"""Least squares in exact arithmetic, on the doubles as they are."""

from fractions import Fraction

import numpy as np


def fractions(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, dtype=float))


def some_solution(matrix, vector):
    """Of a consistent square system, by Gauss-Jordan elimination."""
    rows, x, pivots = np.column_stack([matrix, vector]), np.zeros(len(vector), dtype=object), []
    for column in range(len(vector)):
        top = len(pivots)
        found = next((row for row in range(top, len(rows)) if rows[row, column]), None)
        if found is not None:
            rows[[top, found]] = rows[[found, top]]
            pivot = rows[top] / rows[top, column]
            rows = rows - np.outer(rows[:, column], pivot)
            rows[top] = pivot
            pivots.append(column)
    x[pivots] = rows[: len(pivots), -1]
    return x


def exact_solution(a, b):
    """Real and imaginary parts, stacked, of the solution of least norm: G w for any w with G G w = A†b."""
    a, b = np.asarray(a), np.asarray(b)
    is_complex = np.iscomplexobj(a) or np.iscomplexobj(b)
    if is_complex:
        a, b = np.block([[a.real, -a.imag], [a.imag, a.real]]), np.concatenate([b.real, b.imag])
    a, b = fractions(a), fractions(b)
    gram = a.T @ a
    x = gram @ some_solution(gram @ gram, a.T @ b)
    return x if is_complex else np.concatenate([x, 0 * x])


def true_error(solution, a, b):
    """Relative to the exact solution's length."""
    x = exact_solution(a, b)
    difference = fractions(np.concatenate([solution.real, solution.imag])) - x
    return float((difference @ difference) / (x @ x)) ** 0.5
