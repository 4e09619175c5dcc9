"""Settle what a spec asks for: the transform, the way to reach it, and the polynomial for a given alpha."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.encodings.encode import nominal_alpha
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.polynomials import Approximation, Domain, Request, approximate, guessed_slope, matched_intervals
from gqsvt_compiler.polynomials.functions import Function
from gqsvt_compiler.polynomials.request import Intervals
from gqsvt_compiler.problem import bounds, facts, guesses, spectra
from gqsvt_compiler.problem.model import Banded, Dense, Fable, Matrix, PauliSum, Sparse, Spec, Transform
from gqsvt_compiler.problem.shapes import shape

_COMPUTED_NOISE = 2e-14  # Of alpha: the rounding of a few hundred gates.
_NEARLY_HERMITIAN = 1e-4  # Closer than this is a Hermitian matrix that was typed or computed to a few digits.
_SURVEY = 4098  # Points at which the size of f is read.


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

    Without `diagonalise`, no bound on the spectrum comes from a classical diagonalisation.
    """

    def __init__(self, spec: Spec, *, diagonalise: bool = True) -> None:
        self.spec, self.matrix, self.diagonalise = spec, spec.matrix, diagonalise
        self.matrix_shape = shape(spec.matrix)
        limits.require(spectra.qubits_for(self.matrix_shape), limits.QUBITS, "the number of system qubits")
        self.alpha = _checked_alpha(spec.matrix)
        self.transform = self._transform()
        self.shape = spectra.result_shape(self.matrix_shape, self.transform)
        self.needed_parity = int(self.transform == "diamond")
        self._series: dict[tuple[float, float, float], Approximation] = {}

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
        asked, request = self.spec.transform, self.spec.polynomial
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
        if self.spec.polynomial.parity == self.needed_parity:
            return "eigen" if self.hermitian else "parity"
        if self.hermitian and self._is_positive():
            return "eigen"
        opaque = facts.is_opaque(self.matrix)
        if not opaque and max(self.matrix_shape) <= limits.DENSE_ENCODING_DIMENSION and self._spectrum_known:
            return "polar"
        if self.spec.promises.sigma_min is None and not (self.spec.polynomial.is_function and self._spectrum_known):
            wanted = ("an even", "an odd")[self.needed_parity]
            reason = "is given only as a circuit" if opaque else "is too large to take apart"
            reason = reason if self.diagonalise else "may not be diagonalised"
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
        return self.diagonalise and self.entries is not None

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
    def _promised(self) -> Intervals | None:
        if self.spec.promises.eigenvalues and not self.hermitian:
            raise InputError(
                f"matrix.eigenvalues says nothing of the singular values, because {self._not_hermitian()}; "
                "bound them by matrix.sigma_min and matrix.sigma_max"
            )
        signed = self.method == "eigen"
        return bounds.promised(self.spec.promises, self.alpha, signed=signed, with_kernel=self.transform != "diamond")

    @cached_property
    def intervals(self) -> Intervals | None:
        """Intervals that hold `points`: the tightest if those may be found, else what the user promised."""
        if not self._spectrum_known or self.points is None:
            return self._promised
        if self._promised is not None:
            bounds.require_within(self.points, self._promised, signed=self.method == "eigen")
        return bounds.around(self.points)

    @cached_property
    def _frequency(self) -> float:
        """The t of exp(-itx), cos tx or sin tx, where a series can follow that through the whole range; else 0."""
        asked = self.spec.polynomial
        if not isinstance(asked, Function) or self.method in ("polar", "fit"):
            return 0.0
        return asked.shape.frequency / asked.divisor(self.alpha)

    @property
    def _needs_spectrum(self) -> bool:
        """A polynomial is taken as it is, and an oscillation costs its frequency wherever the spectrum lies."""
        if self._frequency:
            return self._promised is not None  # A promise is not relied on where it can be checked.
        return self.spec.polynomial.is_function or self.method == "fit"

    @property
    def spectrum_diagonalised(self) -> bool:
        """Whether the series rests on a classical diagonalisation of A, which larger matrices do not allow."""
        return self.method == "polar" or (self._needs_spectrum and self._spectrum_known)

    @property
    def may_shift(self) -> bool:
        """Whether an encoding of A - shift I will do."""
        return self.method == "eigen"

    @property
    def evolution_time(self) -> float | None:
        """The t for which the block wanted is exp(-itA), if there is one."""
        asked = self.spec.polynomial
        if not isinstance(asked, Function) or asked.shape.time is None or self.method != "eigen":
            return None
        return asked.shape.time / asked.divisor(self.alpha)

    @cached_property
    def request(self) -> Request:
        """The spec's polynomial or function, its `epsilon` made absolute."""
        asked = self.spec.polynomial
        if not asked.relative_epsilon:
            return asked
        if not self.height > 0:
            raise InputError(
                "f is 0 on the whole spectrum, so relative_epsilon allows nothing; give polynomial.epsilon"
            )
        return replace(asked, epsilon=min(asked.epsilon or np.inf, asked.relative_epsilon * self.height))

    @property
    def epsilon(self) -> float:
        """The absolute error allowed."""
        return self.request.epsilon

    @cached_property
    def height(self) -> float:
        """max|f| on the spectrum, or on the intervals that may hold it where the series is not told more."""
        if self._needs_spectrum and self._spectrum_known and self.points is not None:
            x = self.points
        else:
            x = _spread(self.matched(self.alpha), _SURVEY)
        values = abs(self.f(x))
        return float(values[np.isfinite(values)].max(initial=0))

    def series(
        self, alpha: float, *, shift: float = 0.0, share: float = 1.0, may_sketch: bool = False
    ) -> Approximation:
        """The Chebyshev series in (x - `shift`) / `alpha`, spending only `share` of epsilon.

        With `may_sketch`, one that would take minutes to find comes without its coefficients.
        """
        key = alpha, shift, share
        if key not in self._series or (self._series[key].is_sketch and not may_sketch):
            request = replace(self.request, epsilon=self.epsilon * share)
            self._series[key] = approximate(request, self._domain(alpha, shift), may_sketch=may_sketch)
        return self._series[key]

    def _domain(self, alpha: float, shift: float) -> Domain:
        if shift and not self.may_shift:
            raise InputError("only a function of a Hermitian matrix's eigenvalues can take a shifted block encoding")
        intervals = self.intervals if self._needs_spectrum else None
        points = self.points if self._needs_spectrum and self._spectrum_known else None
        if intervals is not None:
            if shift and self.transform == "diamond" and not self._is_positive():
                intervals += ((0.0, 0.0),)  # The series is not odd in x, so it must be told to vanish there.
            intervals = bounds.clipped(intervals, shift - alpha, shift + alpha)
        parity = self.needed_parity if self.method in ("parity", "fit") else None
        return Domain(alpha, self.alpha, intervals, parity, points, shift)

    def sensitivity(self, series: Approximation, alpha: float, shift: float = 0.0, *, hermitian: bool = True) -> float:
        """An L such that `series.error` + L ||A' - A|| bounds the error when A' is encoded in place of A.

        `hermitian` says that A' is. That matters only to a series of mixed parity: an even or odd one gives a
        block of its own value at [[0, A'], [A'†, 0]], and a mixed one the sum of two such blocks.
        """
        if series.parity is None and not hermitian:
            return math.sqrt(2) * series.slope / alpha
        if self._frequency and not self._needs_spectrum:  # The series holds on any spectrum, so f's own bound serves.
            return min(self._frequency, series.slope / alpha)
        return series.slope / alpha

    def encoding_error_for(self, share: float) -> float:
        """A guess, made without fitting f, at the ||A' - A|| that costs `share` of epsilon."""
        if not self.epsilon:
            return 0.0
        if self._frequency:
            return share * self.epsilon / self._frequency
        slope = guessed_slope(self.request, self._domain(self.alpha, 0.0))
        return share * self.epsilon / max(slope, self.epsilon / self.alpha)

    def warnings(self, series: Approximation, scale: float) -> list[str]:
        """What was guessed, and what may make the result useless although it keeps the contract."""
        return guesses.warnings(self, series, scale)

    def f(self, x: NDArray) -> NDArray:
        """The true function on the values that `points` holds."""
        if self.method != "eigen" or self.transform == "eigen":
            return self.spec.polynomial.evaluate(x, self.alpha)
        return self.spec.polynomial.evaluate(abs(x), self.alpha) * np.sign(x) ** self.needed_parity

    def expected(self) -> NDArray | None:
        """The block that the spec asks for, computed classically, or None if A is too large."""
        return None if self.entries is None else self.block_of(self.f)

    def block_of(self, function: Callable[[NDArray], NDArray]) -> NDArray:
        """The block of this problem's circuit if its angles made `function` in place of f."""
        assert self.entries is not None
        return spectra.transformed(self.entries, function, "eigen" if self.method == "eigen" else self.transform)

    def matched(self, alpha: float, *, shift: float = 0.0) -> Intervals:
        """Where, in the matrix's units, the series for `alpha` and `shift` is promised to match f."""
        domain = self._domain(alpha, shift)
        if domain.intervals is None and self.method == "polar":
            domain = replace(domain, intervals=((0.0, alpha),))
        return matched_intervals(self.spec.polynomial, domain)

    def samples(self, alpha: float, count: int, *, shift: float = 0.0) -> NDArray:
        """The distinct values at which the circuit must give f; where those are unknown, `count` possible ones."""
        if self.points is not None and self.points.size:
            return np.unique(self.points)
        return _spread(self.matched(alpha, shift=shift), count)


def _spread(intervals: Intervals, count: int) -> NDArray:
    return np.concatenate([np.linspace(a, b, count // len(intervals)) for a, b in intervals] or [np.zeros(1)])
