from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from numpy import polynomial
from numpy.polynomial import Chebyshev, Polynomial
from numpy.polynomial.chebyshev import chebval
from numpy.polynomial.polynomial import polyval

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.polynomials import Domain, approximate, chebyshev, parse_polynomial, request_from

Y = np.linspace(-1, 1, 201)


def expand(table, alpha=1.0, unit=None):
    return approximate(parse_polynomial(table), Domain(alpha, unit or alpha, None))


@pytest.mark.parametrize("degree", [0, 1, 31, 32, 700])
def test_chebyshev_utilities_agree_with_numpy(degree):
    a = np.random.default_rng(degree).normal(size=(degree + 1, 2)) @ [1, 1j]
    y = np.append(Y, [-1.0001, 1.0002])
    assert np.allclose(chebyshev.values(a, y), chebval(y, a), rtol=1e-10, atol=1e-10)
    z = np.exp(1j * np.arccos(Y))
    assert np.allclose(polyval(z, chebyshev.laurent(a)), z**degree * chebval(Y, a), rtol=0, atol=1e-9)
    sampled = abs(np.fft.fft(chebyshev.laurent(a), 1 << 20)).max()
    assert sampled * (1 - 1e-13) <= chebyshev.maximum(a) <= sampled * (1 + 1e-5)


def test_a_maximum_between_grid_points_is_found_to_rounding():
    assert chebyshev.maximum(Chebyshev.cast(1 - Polynomial([-0.1234567, 1]) ** 2).coef) == pytest.approx(1, abs=1e-14)


def test_a_long_normalized_series_is_re_expanded_for_a_tighter_alpha():
    degree = 30_001
    found = expand({"chebyshev": np.eye(1, degree + 1, degree)[0], "variable": "normalized"}, 3.0, 4.0)
    a = found.chebyshev
    assert len(a) == degree + 1 and a.dtype == float and not a[::2].any() and found.error < 1e-10
    assert abs(chebval(Y[1:-1], a) - np.cos(degree * np.arccos(0.75 * Y[1:-1]))).max() < 1e-10


def test_no_re_expansion_where_alpha_is_the_unit():
    a = [0.1, 0.2j, 0.3]
    assert expand({"chebyshev": a, "variable": "normalized"}, 3.7).chebyshev.tolist() == a


@pytest.mark.parametrize("alpha", [0.3, 1.0, 1.01, 2.5])
@pytest.mark.parametrize("degree", [0, 3, 90])
@pytest.mark.parametrize(("key", "truth"), [("monomial", polyval), ("chebyshev", chebval)])
def test_coefficients_in_the_matrix_s_own_units(key, truth, degree, alpha):
    c = np.random.default_rng(degree).normal(size=(degree + 1, 2)) @ [1, 1j]
    a, want = expand({key: c}, alpha).chebyshev, truth(alpha * Y, c)
    assert len(a) == degree + 1
    assert abs(chebval(Y, a) - want).max() < 1e-11 * abs(want).max()
    assert abs(parse_polynomial({key: c}).evaluate(alpha * Y, alpha) - want).max() < 1e-11 * abs(want).max()


def test_a_long_monomial_series():
    c = np.random.default_rng(0).normal(size=5000)
    assert abs(chebval(Y, expand({"monomial": c}).chebyshev) - polyval(Y, c)).max() < 1e-9
    assert abs(parse_polynomial({"monomial": c}).evaluate(Y, 1) - polyval(Y, c)).max() < 1e-11


@pytest.mark.parametrize("kind", ["Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE"])
@pytest.mark.parametrize("mapping", [{}, {"domain": [0, 5]}, {"domain": [-2, 2], "window": [3, -3]}])
def test_numpy_series_keep_their_domain_and_window(kind, mapping):
    series = getattr(polynomial, kind)([0, 0.5, 0, -0.2j, 0, 0.01], **mapping)
    request, want = request_from(series), series(2 * Y)
    a = approximate(request, Domain(2, 2, None)).chebyshev
    assert abs(chebval(Y, a) - want).max() < 1e-13 * abs(want).max()
    assert np.allclose(request.evaluate(2 * Y, 2), want)
    assert (request.parity == 1) == np.allclose(want, -want[::-1])


def test_cancelling_monomials_are_summed_exactly():
    c = Chebyshev.basis(70).convert(kind=Polynomial).coef
    y = Y[::20]
    exact = [float(sum(Fraction(v) * Fraction(x) ** k for k, v in enumerate(c))) for x in y]
    assert np.allclose(parse_polynomial({"monomial": c}).evaluate(y, 1), exact, rtol=1e-12, atol=1e-12)
    assert abs(chebval(y, expand({"monomial": c}).chebyshev) - exact).max() < 1e-12 * max(map(abs, exact))


def test_noise_is_dropped_and_counted():
    table = {"chebyshev": [1e-17, 0.5, 1e-17j, 0.3, 1e-18]}
    request, found = parse_polynomial(table), expand(table)
    assert (request.degree, request.parity, request.is_function) == (3, 1, False)
    assert found.chebyshev.tolist() == [0, 0.5, 0, 0.3] and found.chebyshev.dtype == float
    assert 1e-17 <= found.error < 1e-16
    assert parse_polynomial({"chebyshev": [1e-12, 0.5]}).parity is None


def test_small_terms_that_alpha_makes_large_are_kept():
    taylor = [(-1j) ** k / factorial(k) for k in range(60)]
    assert abs(chebval(Y, expand({"monomial": taylor}, 10).chebyshev) - np.exp(-10j * Y)).max() < 1e-11
    assert np.allclose(expand({"monomial": [1, 0, 1e-20]}, 1e10).chebyshev, [1.5, 0, 0.5])
    with pytest.raises(InputError, match="odd coefficients"):
        expand({"monomial": [1, 1e-18]}, 1e18)


def test_a_blow_up_names_the_normalized_variable():
    table = {"chebyshev": [0] * 20 + [1]}
    assert 'variable = "normalized"' in expand(table, 3).warnings[0]
    assert not expand(table | {"variable": "normalized"}, 3).warnings
    assert not expand({"chebyshev": [0, 1000]}, 1.5).warnings
    for key in ("chebyshev", "monomial"):
        with pytest.raises(InputError, match=r'overflows.*variable = "normalized"'):
            expand({key: [0] * 1000 + [1]}, 30)


def test_the_zero_polynomial():
    found = expand({"monomial": [0, 0, 0]}, 2)
    assert found.chebyshev.tolist() == [0] and found.error == 0


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("c", [[0.1, 0.2, -0.3, 0.05], [0.1, 0.2j, 0.1]])
def test_mixed_parity_is_refitted_above_sigma_min(c, parity):
    request = parse_polynomial({"monomial": c})
    kernel = ((0.0, 0.0),) if parity == 0 else ()
    found = approximate(request, Domain(2, 2, (*kernel, (0.5, 2)), parity))
    x = np.append(np.linspace(0.5, 2, 2001), [0] * len(kernel))
    assert not found.chebyshev[1 - parity :: 2].any()
    assert abs(chebval(x / 2, found.chebyshev) - polyval(x, c)).max() <= found.error < 1e-9
    with pytest.raises(InputError, match=r"matrix\.sigma_min"):
        approximate(request, Domain(2, 2, None, parity))
