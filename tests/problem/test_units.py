"""A matrix in other units, with the function rescaled to match, gives the same series."""

import numpy as np
import pytest

from gqsvt_compiler.api import make_spec
from gqsvt_compiler.problem.problem import Problem

FACTORS = (1e9, 1e-9)


def in_units(c):
    """Functions of c A, and the factor by which they exceed the same function of A."""
    return [
        ({"function": "inverse", "relative_epsilon": 1e-2}, 1 / c),
        ({"function": "sqrt", "relative_epsilon": 1e-2}, c**0.5),
        ({"function": "power", "exponent": -1.5, "relative_epsilon": 1e-2}, c**-1.5),
        ({"function": "gibbs", "beta": 2 / c, "relative_epsilon": 1e-2}, 1),
        ({"function": "evolution", "time": 2 / c, "epsilon": 1e-2}, 1),
        ({"function": "threshold", "cutoff": 2.4 * c, "gap": 0.5 * c, "epsilon": 1e-2}, 1),
        ({"expression": f"x / (1 + x / {c})", "relative_epsilon": 1e-2}, c),
        ({"monomial": [1, 0, 0, c**-3]}, 1),
        ({"monomial": [0, 1]}, c),
    ]


def positive_matrix(seed):
    rng = np.random.default_rng(seed)
    vectors = np.linalg.qr(rng.normal(size=(2, 2)))[0]
    return vectors * rng.uniform([1, 3], [1.5, 4]) @ vectors.T


@pytest.mark.parametrize("c", FACTORS)
@pytest.mark.parametrize("case", range(len(in_units(1.0))))
def test_units_do_not_change_the_series(case, c):
    (plain, _), (scaled, factor), a = in_units(1.0)[case], in_units(c)[case], positive_matrix(case)
    one, other = Problem(make_spec(plain, a)), Problem(make_spec(scaled, c * a))
    series = one.series(one.alpha)
    assert other.series(other.alpha).chebyshev / factor == pytest.approx(series.chebyshev, abs=1e-6 * series.maximum)
