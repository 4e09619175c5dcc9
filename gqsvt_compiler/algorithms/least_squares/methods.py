"""Run either method, and say truthfully whether the tolerance was met."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.algorithms.least_squares.cgls import Iterate, degree_bound, iterates
from gqsvt_compiler.algorithms.least_squares.circuits import Circuit
from gqsvt_compiler.algorithms.least_squares.result import Iteration, LeastSquares
from gqsvt_compiler.algorithms.least_squares.running import SHOTS_PRECISION, Reading, Runner
from gqsvt_compiler.algorithms.least_squares.system import System
from gqsvt_compiler.polynomials import Domain, approximate, request_from

_APPROXIMATION_SHARE = 0.25  # Of the tolerance, for the inverse polynomial; the rest is for reading out.
_FINEST_INVERSE = 1e-13  # Times kappa: the least error that double precision allows that polynomial.
_MOST_INVERSE_KAPPA = 1e4  # Its degree passes 100,000 here, which is as much as can be simulated.
_ORTHOGONAL = 1e-11  # A part of b this small is within the circuits' rounding.


class Solver:
    """Each method fills in a copy of `blank`, which holds what is known before any circuit runs."""

    def __init__(self, system: System, runner: Runner, blank: LeastSquares) -> None:
        self.system, self.runner, self.blank, self.tolerance = system, runner, blank, blank.tolerance

    def cgls(self, most: int) -> LeastSquares:
        system, found = self.system, []
        for iterate in itertools.islice(iterates(self.runner), most + 1):
            found.append(iterate)
            # The paper's stopping rule, with its epsilon half the tolerance times a lower bound on ‖x‖.
            if iterate.residual_bound <= self._threshold(iterate):
                break
        if len(found) == 1:
            return self._without_range(found[0].residual_bound * system.kappa)
        best = min(range(1, len(found)), key=lambda number: found[number].residual_bound)
        numbers = [best] if self.runner.shots else range(1, len(found))
        readings = {number: self._read(f"solution_{number}", found[number].x) for number in numbers}
        history = tuple(self._row(number, found[number], readings.get(number)) for number in range(1, len(found)))
        if self._threshold(found[-1]) >= found[-1].residual_bound:
            cause = "the iteration converged, but the solution cannot be read out so finely"
        elif len(found) > most:
            cause = f"it stopped after {most} iterations"
        else:
            cause = f"at iteration {len(found) - 1} the inner products sank into their own uncertainty"
        cause += (
            f", the polynomials having grown to {max(row.scale for row in history):.1e}. Iterate {best} is the best"
        )
        epsilon = self.tolerance * found[-1].least_norm
        bound = degree_bound(system.kappa, found[0].residual_bound, epsilon)
        result = self._judged(readings[best], system.kappa**2 * found[best].residual_bound, cause)
        return replace(result, history=history, degree_bound=bound)

    def _threshold(self, iterate: Iterate) -> float:
        return self.tolerance / 2 * iterate.least_norm / self.system.kappa**2

    def _row(self, number: int, iterate: Iterate, reading: Reading | None) -> Iteration:
        assert iterate.curvature is not None
        tests, system = (iterate.curvature, iterate.residual), self.system
        return self._iteration(
            number,
            max((test.circuit for test in tests), key=lambda circuit: circuit.counts.depth),
            residual=math.sqrt(max(iterate.residual.value, 0)) * system.a_norm * system.b_norm,
            scale=math.sqrt(max(test.circuit.scale for test in tests)),
            shots=iterate.curvature.shots_needed() + iterate.residual.shots_needed(self._threshold(iterate) ** 2),
            reading=reading,
        )

    def _iteration(
        self,
        number: int,
        circuit: Circuit,
        *,
        residual: float | None,
        scale: float,
        shots: int,
        reading: Reading | None,
    ) -> Iteration:
        return Iteration(
            iteration=number,
            residual=residual,
            degree=circuit.degree,
            scale=scale,
            queries=circuit.degree,
            gates=circuit.counts.gates,
            depth=circuit.counts.depth,
            two_qubit_gates=circuit.counts.two_qubit_gates,
            shots_needed=shots,
            solution=None if reading is None else self._in_user_units(reading),
        )

    def inverse(self) -> LeastSquares:
        kappa = self.system.kappa
        way_out = "regularise the problem, or drop nearly dependent columns"
        limits.require(kappa, _MOST_INVERSE_KAPPA, "the condition number of A", way_out)
        request = request_from("inverse", epsilon=max(_APPROXIMATION_SHARE * self.tolerance, _FINEST_INVERSE * kappa))
        series = approximate(request, Domain(1.0, 1.0, ((1 / kappa, 1.0),), parity=1))
        reading = self._read("solution", series.chebyshev)
        length = float(np.linalg.norm(reading.vector))
        if length <= reading.uncertainty:
            return self._without_range(length + reading.uncertainty)
        # The polynomial errs only on the part of b in A's range, and that is no longer than x.
        cause = "the solution cannot be computed and read out so finely"
        result = self._judged(reading, series.error * (length + reading.uncertainty), cause)
        shots = math.ceil(1 / (reading.success_probability * SHOTS_PRECISION**2))
        row = self._iteration(
            1, reading.circuit, residual=None, scale=reading.circuit.scale, shots=shots, reading=reading
        )
        return replace(result, history=(row,))

    def _without_range(self, most: float) -> LeastSquares:
        """The result where the part of b in A's range, at most `most` of b, cannot be told from zero."""
        blank = replace(self.blank, error_bound=None)
        if most <= _ORTHOGONAL and self.system.rank < len(self.system.b):
            return replace(
                blank, reason=f"b is orthogonal to the range of A, to within {most:.0e}, so the solution is 0"
            )
        noise = f"with {self.runner.shots:,} shots" if self.runner.shots else "in double precision"
        reason = (
            f"A†b is too small to take a first step {noise}: b is orthogonal to the range of A, or lies along its "
            "smallest singular values"
        )
        return replace(blank, converged=False, reason=reason)

    def _read(self, name: str, polynomial: NDArray) -> Reading:
        system = self.system
        reading = self.runner.read(name, polynomial, system.a.shape[1], real=system.real)
        if not self.runner.shots:
            return reading
        # Counts leave the global phase open. For a least-squares solution b†Ax = ‖Ax‖² is positive.
        overlap = np.vdot(system.b, system.a @ reading.vector)
        # An error in x turns that overlap, and with it the whole vector.
        turn = float(np.linalg.norm(system.a.conj().T @ system.b)) * reading.uncertainty / (abs(overlap) or 1e-300)
        if turn >= 1:  # Even the sign is in doubt.
            relative_doubt = 2.0
        elif system.real:  # Only the sign was open, and it is settled.
            relative_doubt = 0.0
        else:
            relative_doubt = 2 * turn
        doubt = relative_doubt * float(np.linalg.norm(reading.vector))
        phase = np.conj(overlap) / abs(overlap) if overlap else 1
        return replace(reading, vector=phase * reading.vector, uncertainty=reading.uncertainty + doubt)

    def _in_user_units(self, reading: Reading) -> NDArray:
        return reading.vector * (self.system.b_norm / self.system.a_norm)

    def _judged(self, reading: Reading, error: float, cause: str) -> LeastSquares:
        """`error` bounds the distance from the vector that was read to the true solution, reading apart."""
        error += reading.uncertainty
        least_norm, shots = float(np.linalg.norm(reading.vector)) - error, self.runner.shots
        bound = float(error / least_norm) if least_norm > 0 else None
        converged = bound is not None and bound <= self.tolerance
        known = "the error cannot be bounded" if bound is None else f"the relative error is at most {bound:.1e}"
        if self.system.rank < self.system.a.shape[1]:
            known += (
                f"; A has rank {self.system.rank} of {self.system.a.shape[1]}, so this is the solution of least norm"
            )
        if shots:
            cause, way_out = f"shot noise: {cause}", "take more shots or raise the tolerance"
            readout = (
                f"tomography of the solution circuit at {shots:,} shots a setting: sizes from counts, relative signs "
                "by interfering pairs of entries, and the overall sign from b†Ax > 0"
            )
        else:
            way_out = "raise the tolerance" + (", or use the inverse method" if self.blank.method == "cgls" else "")
            readout = "the amplitudes of the solution circuit's final state in Cirq's simulator"
        return replace(
            self.blank,
            solution=self._in_user_units(reading),
            converged=converged,
            reason=known if converged else f"{cause}; {known}; {way_out}",
            error_bound=bound,
            success_probability=reading.success_probability,
            readout=readout,
        )
