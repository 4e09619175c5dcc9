"""Polynomials that are known outright, so that their degree and size need no coefficients.

Each is built from T_n of a map that takes the matched intervals to [-1, 1], written through an angle that is imaginary
inside the gap and keeps its accuracy however narrow that is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import acosh, asinh, atanh, ceil, exp, expm1, log, sqrt

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.polynomials import chebyshev, sampling
from gqsvt_compiler.polynomials.functions import Shape
from gqsvt_compiler.polynomials.goal import Goal
from gqsvt_compiler.polynomials.spectrum import Spectrum

_MARGIN = 0.998  # Of epsilon: room for the margin of the dense check.
_WIDEST = 1 - 1e-15
_TINY = 1e-17  # A finer epsilon is lost to rounding, so it buys no more degree.
_GAP_GRID = (np.arange(2000) + 0.5) / 2000
_BENDS = np.geomspace(0.5, 100, 48)  # How hard the inverse is bent down before the pole; the cheapest is kept.
_MOST_OVERSHOOT = 4.0  # Of max|f|: past it the range reaches too far beyond the pole, and a fit does better.


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """A polynomial of `degree` that meets `goal`. `at` gives its values; `too_high` words a refusal and its way out."""

    goal: Goal
    degree: int
    at: Callable[[NDArray], NDArray]
    maximum: float
    too_high: tuple[str, str]

    def series(self) -> NDArray:
        limits.require(self.degree, limits.DEGREE, *self.too_high)
        a = chebyshev.from_nodes(self.at(chebyshev.nodes(sampling.fast_size(self.degree + 1))))
        return chebyshev.with_parity(a[: self.degree + 1], self.goal.parity)


def closed_form(shape: Shape, goals: list[Goal], spectrum: Spectrum, epsilon: float) -> ClosedForm | None:
    """The form for one of `goals`, which are one problem in several parities, if there is any."""
    goal = goals[0]
    if shape.ramped:
        return None
    if shape.is_inverse and spectrum.shift:
        return _definite_inverse(goals[-1], spectrum, epsilon) if goals[-1].parity is None else None
    if shape.is_inverse and goal.parity == 1:
        starts = [low for low, high in goal.intervals if high > 0]
        return _odd_inverse(goal, min(starts[0], _WIDEST), spectrum.alpha, epsilon) if starts else None
    if shape.peak and shape.peak(spectrum.size)[0] == spectrum.shift and goal.parity == 0:
        starts = [low for low, _ in goal.intervals if goal.at(np.array([low]))[0] == 0]
        return _filter(goal, min(starts[0], _WIDEST), epsilon) if starts else None
    return None


def _odd_inverse(goal: Goal, b: float, alpha: float, epsilon: float) -> ClosedForm:
    """The odd series of least degree within `epsilon` of 1 / (alpha y) on b ≤ |y| ≤ 1 (arXiv:2507.15537)."""
    n = max(1, ceil((log((1 + b) / b) - log(max(_MARGIN * epsilon * alpha, _TINY))) / (2 * atanh(b))))

    def residual(y: NDArray) -> NDArray:
        """±(T_n + T_n-1 (1 - b) / (1 + b)), arranged so that nothing cancels."""
        psi = _angle(y, b)
        return (b / (1 + b) * np.cos((2 * n - 2) * psi) - np.sin((2 * n - 1) * psi) * np.sin(psi)).real

    def at(y: NDArray) -> NDArray:
        y = y.astype(float)
        return (1 - residual(y) / residual(np.zeros(1))) / y / alpha

    maximum = max(goal.height, float(abs(at(b * _GAP_GRID)).max()))
    return ClosedForm(goal, 2 * n - 1, at, maximum, _inverse_too_high(1 / b))


def _definite_inverse(goal: Goal, spectrum: Spectrum, epsilon: float) -> ClosedForm | None:
    """1/x on a spectrum of one sign whose end nearest to 0 is near an end of [-1, 1]: degree about √κ ln(1/ε) / 2.

    Map the spectrum's [a, b] to cosh ζ in [1, -1], and let x = 0 fall at ζ = φ. The residual 1 - x p(x) is, up to a
    factor, the even part in ζ of z^(n-1) (z - e^-φ) (z - e^ψ), with z = e^ζ. Taking ψ = -φ gives Chebyshev's best
    approximation, which climbs all the way to x = 0; a ψ just above φ bends it down, for a few more terms.
    """
    sign = np.sign(spectrum.shift)
    a = min(sign * end for interval in spectrum.intervals for end in interval)
    centre, alpha = abs(spectrum.shift), spectrum.alpha
    width = centre + alpha - a
    if a <= 0 or width <= 0:
        return None
    phi = 2 * asinh(sqrt(a / width))
    gap = a + (centre - alpha - a) * np.append(_GAP_GRID[::8], 1 - 1e-6)

    def bent_at(psi: float) -> ClosedForm:
        ripple = max(abs(expm1(psi) / expm1(-phi)), (1 + exp(psi)) / (1 + exp(-phi)))
        at_pole = (expm1(phi) - expm1(-phi)) * abs(expm1(phi) - expm1(psi)) / 2
        n = max(1, ceil(log(4 * ripple / (width * at_pole * max(_MARGIN * epsilon, _TINY / a))) / phi))

        def residual(x: NDArray) -> NDArray:
            zeta = 2 * np.arcsinh(np.sqrt(np.maximum((a - x) / width, -1).astype(complex)))
            halves = (
                np.exp((n - 1) * z) * (np.expm1(z) - expm1(-phi)) * (np.expm1(z) - expm1(psi)) for z in (zeta, -zeta)
            )
            return np.add(*halves).real

        def p(x: NDArray) -> NDArray:
            return (1 - residual(x) / residual(np.zeros(1))) / x.astype(float)

        maximum = float(np.nan_to_num(abs(p(gap)), nan=np.inf).max(initial=1 / a))
        return ClosedForm(
            goal, n, lambda y: sign * p(centre + sign * alpha * y), maximum, _inverse_too_high(1 + width / a)
        )

    best = min(map(bent_at, [-phi, *(phi + phi / _BENDS)]), key=lambda form: (form.degree + 1) * form.maximum)
    return best if best.maximum <= _MOST_OVERSHOOT / a else None


def _inverse_too_high(ratio: float) -> tuple[str, str]:
    return (
        f"the degree of the inverse at alpha / sigma_min = {ratio:.3g}",
        "raise polynomial.epsilon or matrix.sigma_min",
    )


def _filter(goal: Goal, b: float, epsilon: float) -> ClosedForm:
    """The even series of least degree that is 1 at 0 and at most `epsilon` on b ≤ |y| ≤ 1."""
    degree = 2 * ceil(acosh(max(1, 1 / max(_MARGIN * epsilon, _TINY))) / (2 * atanh(b)))
    top = np.cosh(degree * atanh(b))
    too_high = "the degree of the filter", "raise polynomial.epsilon or polynomial.gap"
    return ClosedForm(goal, degree, lambda y: np.cos(degree * _angle(y.astype(float), b)).real / top, 1.0, too_high)


def _angle(y: NDArray, b: float) -> NDArray:
    return np.arcsin(np.sqrt(np.minimum(1, (y - b) * (y + b) / ((1 - b) * (1 + b))) + 0j))
