"""From a request and what is known of the spectrum to a checked Chebyshev series in x / alpha."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.polynomials import chebyshev
from gqsvt_compiler.polynomials.closed_forms import filter_series, inverse_series
from gqsvt_compiler.polynomials.functions import Function, Shape
from gqsvt_compiler.polynomials.request import Approximation, Domain, Intervals, Request
from gqsvt_compiler.polynomials.search import Search
from gqsvt_compiler.polynomials.series import Series
from gqsvt_compiler.polynomials.spectrum import Spectrum
from gqsvt_compiler.polynomials.target import Target

UNBOUNDED_PARITY_DEGREE = 4096  # Without sigma_min, a forced parity has a kink at 0; give up on it here.
_DEFAULT_EPSILON = 5e-10  # Of the scale, for coefficients refitted to one parity: half the contract's allowance.
_FINEST = 1e-14  # Of max|f|: the least epsilon that double precision can meet and check.
_NEARLY_ONE = 0.99  # A spectrum that reaches this much of alpha leaves a closed form nothing to gain.
_LARGE = 100.0
_PARITY_NAMES = ("even", "odd")


def approximate(request: Request, domain: Domain) -> Approximation:
    """The cheapest series found, by degree x scale. Raises InputError rather than miss the request's epsilon.

    It has the parity the domain demands, else f's own. For a function with neither, it may still be even
    or odd, where the intervals allow that and it is cheaper.
    """
    if not (0 < domain.alpha < np.inf and 0 < domain.unit < np.inf):
        raise InputError(f"alpha must be positive and finite, not {domain.alpha:g}")
    with np.errstate(all="ignore"):  # Candidates may overflow; the check then rejects them.
        if isinstance(request, Function):
            return _of_function(request, domain)
        assert isinstance(request, Series)
        exact = request.expand(domain)
        if domain.parity in (None, request.parity) or not exact.chebyshev.any():
            return exact
        return _with_forced_parity(request, exact, domain)


def matched_intervals(request: Request, domain: Domain) -> Intervals:
    """Where `approximate` matches f, in the matrix's units: the domain, less the gaps that f leaves open."""
    divisor = request.divisor(domain.unit)
    spectrum = Spectrum(domain, divisor)
    if isinstance(request, Function):
        spectrum.restrict_to(request.shape)
    return tuple((low * divisor, high * divisor) for low, high in spectrum.intervals)


def _of_function(request: Function, domain: Domain) -> Approximation:
    shape = request.shape
    spectrum = Spectrum(domain, request.divisor(domain.unit))
    spectrum.restrict_to(shape)
    if not spectrum.intervals:
        return Approximation(np.zeros(1), 0.0)
    turns = shape.frequency * spectrum.alpha
    limits.require(turns, limits.DEGREE, "the degree, about polynomial.time x alpha,", "split the time into steps")
    target = _target(lambda y: request.evaluate(y * domain.alpha, domain.unit), spectrum, request.epsilon, domain)
    parity = request.parity if domain.parity is None else domain.parity
    targets = _foldings(target) if parity is None else [target.folded(parity)]
    kinked = domain.parity not in (None, request.parity) and spectrum.reaches_zero and not (shape.jumps or shape.peak)
    search = Search(targets, UNBOUNDED_PARITY_DEGREE if kinked else limits.DEGREE)
    for share in (1, 0.25):  # The second try leaves room for rounding, which matters near the finest epsilon.
        if search.offer(targets[0], _closed_form(shape, targets[0], spectrum.alpha, share * target.epsilon)):
            break
    if search.best:
        search.most = search.best.degree
    else:
        _refuse_the_impossible(targets[0])
        if shape.jumps or shape.peak:
            _refuse_narrow_steps(target)
    if not search.best or (targets[0].intervals[-1][1] < _NEARLY_ONE and search.most < UNBOUNDED_PARITY_DEGREE):
        search.run(start=_oscillation_degree(turns, target))
    if kinked and not search.best:
        raise _needs_sigma_min(targets[0].parity)
    result = _finished(search, target)
    if domain.intervals is None and not shape.pole and target.height > _LARGE:
        spectrum.warnings.append(
            f"f reaches {target.height:.3g} on [-alpha, alpha], with alpha = {domain.alpha:.6g}; bound the "
            'spectrum by matrix.eigenvalues = [lo, hi], or set polynomial.variable = "normalized" if f is '
            "meant for A / alpha"
        )
    return replace(result, warnings=tuple(spectrum.warnings))


def _with_forced_parity(request: Series, exact: Approximation, domain: Domain) -> Approximation:
    assert domain.parity is not None
    spectrum = Spectrum(domain, 1.0)
    if not spectrum.intervals:
        return Approximation(np.zeros(1), 0.0)
    target = _target(chebyshev.evaluator(exact.chebyshev), spectrum, 1.0, domain)
    epsilon = request.epsilon or _DEFAULT_EPSILON * max(1, target.height)
    if exact.error > epsilon / 2:
        raise InputError(
            f"the polynomial is known only to {exact.error:.1e} on [-alpha, alpha], too coarsely for "
            f'{epsilon:.1e}; raise polynomial.epsilon, or use polynomial.variable = "normalized"'
        )
    target = replace(target, epsilon=epsilon - exact.error)
    folded = target.folded(domain.parity)
    search = Search([folded], limits.DEGREE)
    search.offer(folded, chebyshev.with_parity(exact.chebyshev, domain.parity))  # The rest may be tiny.
    if not search.best:
        if spectrum.reaches_zero:
            raise _needs_sigma_min(domain.parity)
        _refuse_the_impossible(folded)
        search.run(start=0)
    result = _finished(search, target)
    return Approximation(result.chebyshev, result.error + exact.error, exact.warnings)


def _target(f: Callable[[NDArray], NDArray], spectrum: Spectrum, epsilon: float, domain: Domain) -> Target:
    intervals = tuple((low / spectrum.alpha, high / spectrum.alpha) for low, high in spectrum.intervals)
    target = Target(f, intervals, epsilon, domain.alpha, np.zeros(0))
    if spectrum.points is None:
        return target
    points = spectrum.points / spectrum.alpha
    return replace(target, points=points[target.holds(points)])


def _foldings(target: Target) -> list[Target]:
    """The problem in each parity that f allows on its intervals, the definite ones first."""
    one_signed = target.intervals[0][0] >= 0 or target.intervals[-1][1] <= 0

    def allows(parity: int) -> bool:
        if one_signed:
            return parity == 0 or _odd_is_possible(target)
        return all(abs(f - (-1) ** parity * target.f(-y)).max() <= _FINEST * target.height for y, f in target.survey)

    folded = [target.folded(parity) for parity in (0, 1) if allows(parity)]
    return [*folded, target] if one_signed or not folded else folded[:1]


def _odd_is_possible(target: Target) -> bool:
    zero = np.zeros(1)
    return not target.holds(zero)[0] or abs(target.at(zero)[0]) <= target.epsilon


def _closed_form(shape: Shape, target: Target, alpha: float, epsilon: float) -> NDArray | None:
    """`alpha` is in units of f's own variable."""
    if shape.is_inverse and target.parity == 1:
        starts = [low for low, high in target.intervals if high > 0]
        return inverse_series(starts[0], epsilon * alpha) / alpha if starts else None
    if shape.peak and shape.parity == target.parity == 0:
        starts = [low for low, _ in target.intervals if target.at(np.array([low]))[0] == 0]
        return filter_series(starts[0], epsilon) if starts else None
    return None


def _oscillation_degree(turns: float, target: Target) -> int:
    """Where the Bessel coefficients of exp(i turns y) fall below epsilon, by their Airy asymptotics."""
    return int(turns + (3 * target.e_folds) ** (2 / 3) * turns ** (1 / 3) / 2)


def _refuse_the_impossible(target: Target) -> None:
    if target.parity == 1 and not _odd_is_possible(target):
        raise _needs_sigma_min(1)
    for y, f in target.survey:
        # Zoom in on the steepest step. A series moves at most degree x scale a radian (Bernstein).
        while len(y) > 1 and (y[-1] - y[0]) > 1e-14:
            at = int(abs(np.diff(f)).argmax())
            rise, height = abs(f[at + 1] - f[at]), max(target.height, abs(f).max())
            run = np.arccos(y[at]) - np.arccos(y[at + 1]) + 1e-15
            if rise - 2 * target.epsilon > 4 * limits.DEGREE * height * run + _FINEST * height:
                raise InputError(
                    f"f jumps or is singular near x = {round(y[at], 7) * target.alpha + 0:.6g}, where no "
                    "polynomial can follow it; keep the spectrum away by matrix.eigenvalues = [lo, hi] or "
                    "matrix.sigma_min, or use a named function with polynomial.gap"
                )
            y = np.linspace(y[at], y[at + 1], 17)
            f = target.at(y)
    if target.epsilon < _FINEST * target.height:
        raise InputError(
            f"polynomial.epsilon = {target.epsilon:.3g} is finer than double precision where |f| reaches "
            f"{target.height:.3g}; raise it above {_FINEST * target.height:.1e}, or bound the spectrum by "
            'matrix.eigenvalues = [lo, hi], or set polynomial.variable = "normalized" if f is meant for '
            "A / alpha"
        )


def _refuse_narrow_steps(target: Target) -> None:
    """Spare a long search: a step between flat levels, over an angle w, takes degree ln(1 / epsilon) / w."""
    for (left, before), (right, after) in pairwise(target.survey):
        if before[-1] != after[0]:
            limits.require(
                -np.log(4 * target.epsilon) / max(np.arccos(left[-1]) - np.arccos(right[0]), 1e-16),
                limits.DEGREE,
                f"the degree that the step near x = {left[-1] * target.alpha:.6g} needs",
                "the spectrum or polynomial.gap leaves it too little room (a filter's polynomial.width must "
                "cover the error in its center)",
            )


def _needs_sigma_min(parity: int | None) -> InputError:
    return InputError(
        f"on this block encoding the transform needs an {_PARITY_NAMES[parity or 0]} polynomial, and one can "
        "match f only away from 0; give matrix.sigma_min, a lower bound on the non-zero singular values, "
        "or give the matrix itself"
    )


def _finished(search: Search, target: Target) -> Approximation:
    """The best fit, checked on the unfolded intervals; shrunk to a maximum of 1 if epsilon allows."""
    if search.best is not None:
        series = search.best.series
        peak = chebyshev.maximum(series)
        for candidate in [series / peak, series] if 1 < peak <= 1 + 2 * target.epsilon else [series]:
            if (error := target.error(candidate)) <= target.epsilon:
                candidate = candidate[: np.flatnonzero(candidate).max(initial=0) + 1]
                return Approximation(candidate if candidate.imag.any() else candidate.real.copy(), error)
    reached = f" (the best tried was off by {search.closest:.1e})" if target.epsilon < search.closest < np.inf else ""
    raise InputError(
        f"polynomial.epsilon = {target.epsilon:.3g} cannot be met within degree {limits.DEGREE:,} in double "
        f"precision{reached}; raise it, or keep the spectrum away from where f is not smooth by "
        "matrix.sigma_min or matrix.eigenvalues = [lo, hi]"
    )
