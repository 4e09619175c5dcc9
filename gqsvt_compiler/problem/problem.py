"""Settle what a spec asks for: the transform, the way to reach it, and the polynomial for a given alpha."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.encodings.encode import nominal_alpha
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.polynomials import Approximation, Domain, approximate, matched_intervals
from gqsvt_compiler.polynomials.request import Intervals
from gqsvt_compiler.problem import facts, spectra
from gqsvt_compiler.problem.model import Banded, Dense, Fable, Matrix, PauliSum, Sparse, Spec, Transform
from gqsvt_compiler.problem.shapes import shape

_COMPUTED_NOISE = 2e-14  # Of alpha: the rounding of a few hundred gates.
_NEARLY_HERMITIAN = 1e-4  # Closer than this is a Hermitian matrix that was typed or computed to a few digits.
_SLACK = 1e-9  # Relative: a promise copied from a printed number may be off by this much.


def _checked_alpha(matrix: Matrix) -> float:
    try:
        alpha = nominal_alpha(matrix)
    except OverflowError:
        alpha = np.inf
    if not 1e-150 < alpha < 1e150:  # Its square must stay in range too.
        raise InputError(f"the matrix's alpha is {alpha:g}, too far from 1 to compute with; rescale it")
    return alpha


class Problem:
    """`method` is how the transform is reached (docs/mathematics.md):

    - "eigen": f on the eigenvalues of a Hermitian A, which gives the same block as the transform asked for;
    - "parity": f has the parity that the transform needs, so any U will do;
    - "polar": A is explicit, so its singular values are encoded by a Hermitian unitary;
    - "fit": a polynomial of the right parity stands in for f on the singular values.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec, self.request, self.matrix = spec, spec.polynomial, spec.matrix
        self.matrix_shape = shape(spec.matrix)
        limits.require(spectra.qubits_for(self.matrix_shape), limits.QUBITS, "the number of system qubits")
        self.alpha = _checked_alpha(spec.matrix)
        self.transform = self._transform()
        self.shape = spectra.result_shape(self.matrix_shape, self.transform)
        self.needed_parity = int(self.transform == "diamond")
        self._series: dict[tuple[float, float], Approximation] = {}

    @cached_property
    def entries(self) -> NDArray | None:
        entries = facts.entries(self.matrix)
        if entries is None or isinstance(self.matrix, Dense | Fable | Sparse | PauliSum | Banded):
            return entries
        # Entries that were worked out are known only relative to alpha, which shows where they nearly cancel.
        noise = _COMPUTED_NOISE * self.alpha
        return spectra.denoised(entries, noise) if spectra.ROUNDING * abs(entries).max() < noise else entries

    @cached_property
    def hermitian(self) -> bool:
        found, promised = facts.hermitian_by_form(self.matrix), self.spec.promises.hermitian
        if found is None and self.entries is not None:
            found = spectra.is_hermitian(self.entries)
        if promised and found is False:
            raise InputError(f"matrix.hermitian is true, but {self._not_hermitian()}")
        return bool(promised if found is None else found)

    def _not_hermitian(self) -> str:
        rows, columns = self.matrix_shape
        if rows != columns:
            return f"the matrix is {rows}x{columns}, so it is not Hermitian"
        if self.entries is not None:
            gap = spectra.asymmetry(self.entries)
            fix = " (if that is rounding, give (A + A†)/2)" if gap < _NEARLY_HERMITIAN else ""
            return f"the matrix is not Hermitian: it differs from its adjoint by {gap:.1e} of its largest entry{fix}"
        if facts.hermitian_by_form(self.matrix) is False:
            return "the matrix is not Hermitian"
        return "the matrix is too large to test for being Hermitian (if it is, set matrix.hermitian = true)"

    def _transform(self) -> Transform:
        asked, request = self.spec.transform, self.request
        if asked == "eigen" and not self.hermitian:
            raise InputError(
                f'transform "eigen" needs a Hermitian matrix, but {self._not_hermitian()}; '
                'for its singular values use "right", "left" or "diamond"'
            )
        if asked or self.hermitian:
            return asked or "eigen"
        if request.parity is None and self._may_be_meant_hermitian():
            raise InputError(
                f"it is unclear whether f is for eigenvalues or singular values, because {self._not_hermitian()}; "
                'for singular values set transform to "right", "left" or "diamond"'
            )
        odd = request.parity == 1 if request.degree is None else request.degree % 2 == 1
        return "diamond" if odd else "right"

    def _may_be_meant_hermitian(self) -> bool:
        if self.spec.promises.hermitian is False or self.matrix_shape[0] != self.matrix_shape[1]:
            return False
        if self.entries is None:
            return facts.hermitian_by_form(self.matrix) is None
        return spectra.asymmetry(self.entries) < _NEARLY_HERMITIAN

    @cached_property
    def method(self) -> Literal["eigen", "parity", "polar", "fit"]:
        if self.transform == "eigen":
            return "eigen"
        if self.request.parity == self.needed_parity:
            return "eigen" if self.hermitian else "parity"
        if self.hermitian and self._is_positive():
            return "eigen"
        opaque = facts.is_opaque(self.matrix)
        if not opaque and max(self.matrix_shape) <= limits.DENSE_ENCODING_DIMENSION and self.entries is not None:
            return "polar"
        if self.spec.promises.sigma_min is None and not (self.request.is_function and self._spectrum_known):
            wanted = ("an even", "an odd")[self.needed_parity]
            reason = "is given only as a circuit" if opaque else "is too large to take apart"
            raise InputError(
                f'transform "{self.transform}" is exact only for {wanted} polynomial when the matrix {reason}: '
                "no finite number of calls to U gives the other parity. Set matrix.sigma_min, a lower bound on "
                "the non-zero singular values, to have it to within polynomial.epsilon, or give the matrix's entries"
            )
        return "fit"

    @property
    def encodes_adjoint(self) -> bool:
        """`left` of A is reached as `right` of its adjoint."""
        return self.transform == "left" and self.method != "eigen"

    def _is_positive(self) -> bool:
        """Whether the eigenvalues are the singular values, and for `diamond` none of them is zero."""
        if self._spectrum_known:
            lowest = self._eigenvalues.min()
        elif self.spec.promises.eigenvalues:
            lowest = self.spec.promises.eigenvalues[0]
        else:
            return False
        return lowest > 0 if self.transform == "diamond" else lowest >= 0

    @property
    def _spectrum_known(self) -> bool:
        return self.entries is not None

    @cached_property
    def _eigenvalues(self) -> NDArray:
        assert self.entries is not None
        values = np.linalg.eigvalsh(self.entries)
        return np.where(abs(values) > spectra.ROUNDING * abs(values).max(), values, 0.0)

    @cached_property
    def points(self) -> NDArray | None:
        """Every value that f is applied to, where A is small enough to find them."""
        if self.entries is None:
            return None
        if self.method == "eigen":
            return self._eigenvalues[self._eigenvalues != 0] if self.transform == "diamond" else self._eigenvalues
        values = np.linalg.svd(self.entries, compute_uv=False)
        values = values[: spectra.rank(values)]
        return values if self.transform == "diamond" else np.pad(values, (0, self.shape[0] - len(values)))

    @cached_property
    def intervals(self) -> Intervals | None:
        """Intervals that hold `points`: the tightest if those are known, else what the user promised."""
        promised = self._promised()
        if self.points is None:
            return promised
        if promised is not None:
            self._require_within(self.points, promised)
        sides = [self.points[np.sign(self.points) == sign] for sign in (-1, 0, 1)]
        return tuple((float(side.min()), float(side.max())) for side in sides if side.size) or ((0.0, 0.0),)

    def _require_within(self, points: NDArray, promised: Intervals) -> None:
        slack = _SLACK * abs(points).max(initial=0)
        for point in points[points != 0]:
            if not any(low - slack <= point <= high + slack for low, high in promised):
                raise InputError(
                    f"the matrix has the {'eigen' if self.method == 'eigen' else 'singular '}value {point:.10g}, "
                    "outside the bounds that matrix.sigma_min, sigma_max or eigenvalues promise; correct or remove them"
                )

    def _promised(self) -> Intervals | None:
        promises = self.spec.promises
        if promises.sigma_min is None and promises.sigma_max is None and promises.eigenvalues is None:
            return None
        if promises.eigenvalues and not self.hermitian:
            raise InputError(
                f"matrix.eigenvalues says nothing of the singular values, because {self._not_hermitian()}; "
                "bound them by matrix.sigma_min and matrix.sigma_max"
            )
        low, high = promises.eigenvalues or (-np.inf, np.inf)
        inner = promises.sigma_min or 0.0
        outer = min(promises.sigma_max or np.inf, self.alpha, max(-low, high))
        if inner > outer * (1 + _SLACK):
            raise InputError(f"matrix.sigma_min is {inner:g}, above the bound {outer:g} on the matrix's norm")
        inner = min(max(inner, low, -high), outer)
        zero = [(0.0, 0.0)] if inner > 0 and low <= 0 <= high and self.transform != "diamond" else []
        if self.method != "eigen":
            return (*zero, (inner, outer))
        sides = [(max(low, -outer), min(high, -inner)), *zero, (max(low, inner), min(high, outer))]
        return tuple((a, b) for a, b in sides if a <= b)

    def series(self, alpha: float, *, share: float = 1.0) -> Approximation:
        """The Chebyshev series in x / `alpha`, spending only `share` of the spec's epsilon."""
        if (alpha, share) not in self._series:
            request = replace(self.request, epsilon=self.request.epsilon * share)
            self._series[alpha, share] = approximate(request, self._domain(alpha))
        return self._series[alpha, share]

    def _domain(self, alpha: float) -> Domain:
        # A polynomial is taken as it is, so the spectrum is only worked out where something is fitted.
        fitted = self.request.is_function or self.method == "fit"
        intervals = self.intervals if fitted else None
        if intervals is not None:
            intervals = tuple((a, b) for a, b in np.clip(intervals, -alpha, alpha).tolist())
        parity = self.needed_parity if self.method in ("parity", "fit") else None
        return Domain(alpha, self.alpha, intervals, parity, self.points if fitted else None)

    def f(self, x: NDArray) -> NDArray:
        """The true function on the values that `points` holds."""
        if self.method != "eigen" or self.transform == "eigen":
            return self.request.evaluate(x, self.alpha)
        return self.request.evaluate(abs(x), self.alpha) * np.sign(x) ** self.needed_parity

    def expected(self) -> NDArray | None:
        """The block that the spec asks for, computed classically, or None if A is too large."""
        return None if self.entries is None else self.block_of(self.f)

    def block_of(self, function: Callable[[NDArray], NDArray]) -> NDArray:
        """The block of this problem's circuit if its angles made `function` in place of f."""
        assert self.entries is not None
        return spectra.transformed(self.entries, function, "eigen" if self.method == "eigen" else self.transform)

    def matched(self, alpha: float) -> Intervals:
        """Where the series for `alpha` is promised to match f."""
        domain = self._domain(alpha)
        if domain.intervals is None and self.method == "polar":
            domain = replace(domain, intervals=((0.0, alpha),))
        return matched_intervals(self.request, domain)

    def samples(self, alpha: float, count: int) -> NDArray:
        """The distinct values at which the circuit must give f; where those are unknown, `count` possible ones."""
        if self.points is not None and self.points.size:
            return np.unique(self.points)
        intervals = self.matched(alpha)
        return np.concatenate([np.linspace(a, b, count // len(intervals)) for a, b in intervals] or [np.zeros(1)])
