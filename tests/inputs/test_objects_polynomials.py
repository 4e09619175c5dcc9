"""Polynomials of other libraries are taken exactly: with their degree and parity, and with no epsilon."""

import numpy as np
import pytest
import sympy
from scipy import interpolate, special

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.spec import spec_from_table, spec_from_values

x = sympy.Symbol("x")
POINTS = np.linspace(-1, 1, 41)


def request(polynomial):
    return spec_from_values(polynomial, [[0.5]]).polynomial


@pytest.mark.parametrize(
    ("polynomial", "degree", "parity", "reach"),
    [
        (np.poly1d([3j, 0, 2, 1]), 3, None, 2),
        (special.chebyt(0), 0, 0, 1),
        (special.chebyt(101), 101, 1, 1),
        (special.chebyu(6, monic=True), 6, 0, 3),
        (special.chebyc(7), 7, 1, 2),
        (special.legendre(60), 60, 0, 1),
        (special.jacobi(40, 0.5, 2), 40, None, 1),
        (special.sh_legendre(9), 9, None, 1),
        (special.hermite(41), 41, 1, 4),
        (special.hermitenorm(30, monic=True), 30, 0, 4),
        (special.laguerre(30), 30, None, 2),
        (special.genlaguerre(25, 1.5), 25, None, 2),
        (0.5 * special.chebyt(5), 5, 1, 1),
        (interpolate.lagrange([0, 1, 2], [1, 0, 3]), 2, None, 2),
        (interpolate.BarycentricInterpolator([-1, 0, 0.5, 1], [1, 0, 3, 2], rng=0), 3, None, 1),
        (interpolate.KroghInterpolator([0, 0, 1], [1, 2, 0]), 2, None, 1),
    ],
    ids=lambda value: type(value).__name__,
)
def test_numpy_and_scipy(polynomial, degree, parity, reach):
    found, expected = request(polynomial), polynomial(reach * POINTS)
    assert (found.degree, found.parity, found.epsilon) == (degree, parity, 0)
    np.testing.assert_allclose(found.evaluate(reach * POINTS, 1), expected, rtol=0, atol=1e-11 * abs(expected).max())


@pytest.mark.parametrize(
    ("polynomial", "degree", "parity"),
    [
        (x, 1, 1),
        (sympy.Integer(2), 0, 0),
        (sympy.Poly(x**3 / 3 - sympy.sqrt(2) * sympy.I * x + 0.25), 3, None),
        ((x - 0.1) ** 5 * sympy.pi, 5, None),
        (sympy.chebyshevt_poly(90, x), 90, 0),
        (sympy.legendre_poly(71, x, polys=True) * (1 + sympy.I * sympy.sqrt(3)), 71, 1),
    ],
    ids=lambda value: type(value).__name__,
)
def test_sympy(polynomial, degree, parity):
    found, points = request(polynomial), POINTS[::8]
    expected = [complex(polynomial.as_expr().subs(x, sympy.Rational(point)).evalf(60)) for point in points]
    assert (found.degree, found.parity, found.epsilon) == (degree, parity, 0)
    np.testing.assert_allclose(found.evaluate(points, 1), expected, rtol=0, atol=1e-12)


def test_in_a_table():
    for value in (np.poly1d([2, 1]), {"function": 2 * x + 1}):
        assert spec_from_table({"polynomial": value, "matrix": [[1]]}, ".").polynomial.evaluate(3, 1) == 7


@pytest.mark.parametrize(
    ("polynomial", "message"),
    [
        (sympy.sin(x), "type sin from sympy is not a polynomial"),
        (1 / x, "not a polynomial"),
        (x * sympy.Symbol("y"), r"symbols \[x, y\]"),
        ((x + 1) ** 10**9, "past the limit"),
        (sympy.oo * x, "infinite|not a polynomial"),
        (sympy.Poly(x + 1, modulus=2), "finite field"),
        (np.poly1d([np.nan, 1]), "NaN"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_refusals(polynomial, message):
    with pytest.raises(InputError, match=message):
        request(polynomial)


@pytest.mark.parametrize("key", ["monomial", "chebyshev"])
def test_a_poly1d_in_place_of_coefficients_is_a_list_and_that_is_said(key, caplog):
    assert request({key: np.poly1d([0.5, 0.1])}).evaluate(POINTS, 1) == pytest.approx(0.5 + 0.1 * POINTS)
    assert "reverse of its own order" in caplog.text
    with pytest.raises(InputError, match=r"give it as polynomial\.function"):
        request({key: np.polynomial.Chebyshev([0.5, 0.1])})


def test_a_sympy_lambda_is_a_function_of_many_points_at_once():
    found, points = request({"function": sympy.Lambda(x, sympy.exp(-x)), "epsilon": 1e-3}), np.linspace(-1, 1, 10**5)
    assert abs(found.evaluate(points, 1) - np.exp(-points)).max() < 1e-15
