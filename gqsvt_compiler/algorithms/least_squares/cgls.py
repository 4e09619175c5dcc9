"""Algorithm 2 of Liu, Wang and Xiang (arXiv:2508.21390), corrected, in the Chebyshev basis.

Each CGLS vector is an odd polynomial of A's adjoint applied to b. Only the polynomials are stored; every inner
product comes from a circuit. A has norm 1 and b length 1 here.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebadd, chebmul, chebsub
from numpy.typing import NDArray

from gqsvt_compiler.algorithms.least_squares.running import InnerProduct

_SQUARE = np.array([0.5, 0, 0.5])

Measurement = Callable[[str, NDArray, NDArray], InnerProduct]  # From a name, f and g to Re <f(A†) b | g(A†) b>.


@dataclass(frozen=True, eq=False)
class Iterate:
    """`x` is the solution's polynomial, `residual` is <r|r>, and `curvature` the <p|A†A|p> that led here.

    The least-squares solution is at least `least_norm` long.
    """

    x: NDArray
    residual: InnerProduct
    curvature: InnerProduct | None
    least_norm: float

    @property
    def residual_bound(self) -> float:
        return math.sqrt(max(self.residual.value, 0) + self.residual.uncertainty)

    def threshold(self, kappa: float, tolerance: float) -> float:
        """The paper's stopping rule for ‖r‖, with its epsilon half the tolerance times a lower bound on ‖x‖."""
        return tolerance / 2 * self.least_norm / kappa**2


def iterated(measure: Measurement, kappa: float, tolerance: float, most: int, *, patient: bool) -> list[Iterate]:
    """Iterates 0 to `most`, or as far as the stopping rule. Unless `patient`, only until growth rules that out."""
    found = []
    for iterate in itertools.islice(_iterates(measure), most + 1):
        found.append(iterate)
        if iterate.residual_bound <= iterate.threshold(kappa, tolerance):
            break
        if not patient and iterate.residual.rounding > (tolerance / kappa) ** 2:  # As ‖x‖ is at most kappa.
            break
    return found


def _iterates(measure: Measurement) -> Iterator[Iterate]:
    """From x = 0, for as long as the inner products stand clear of their own uncertainty."""
    x = np.zeros(1)
    r = p = np.array([0.0, 1.0])
    residual, curvature, energy, number = measure("residual_0", r, r), None, 0.0, 0
    while True:
        yield Iterate(x, residual, curvature, math.sqrt(energy))
        number += 1
        if residual.value <= residual.uncertainty:
            return
        normal_p = chebmul(_SQUARE, p)  # A†A p.
        curvature = measure(f"curvature_{number}", p, normal_p)
        if curvature.value <= curvature.uncertainty:
            return
        step = residual.value / curvature.value
        energy += step * residual.value  # This sums to ‖Ax‖², which is at most ‖x‖².
        x, r = chebadd(x, step * p), chebsub(r, step * normal_p)
        previous, residual = residual, measure(f"residual_{number}", r, r)
        p = chebadd(r, residual.value / previous.value * p)  # The paper prints the old r here.


def degree_bound(kappa: float, first_residual: float, epsilon: float) -> int:
    """The paper's 2m + 3, where m iterations bring its bound on the error down to `epsilon`."""
    if kappa <= 1 + 1e-12:
        return 5
    needed = math.log(max(2 * kappa**2 * first_residual / epsilon, 1)) / math.log1p(2 / (kappa - 1))
    return 2 * math.ceil(needed) + 3
