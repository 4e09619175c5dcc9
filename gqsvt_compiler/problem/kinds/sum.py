"""A weighted sum of matrices."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.problem.kinds.combination import Combination
from gqsvt_compiler.problem.kinds.matrix import ApplyOpaque, Bounds, Matrix, State, gathered, shown


@dataclass(frozen=True)
class Sum(Combination):
    weights: tuple[complex, ...]

    @property
    def shape(self) -> tuple[int, int]:
        shapes = [part.shape for part in self.parts]
        for index, other in enumerate(shapes):
            if other != shapes[0]:
                found = f"part [{index}] is {shown(other)} but part [0] is {shown(shapes[0])}"
                raise InputError(f"{found}; the parts of a sum need one shape")
        return shapes[0]

    @property
    def terms(self) -> list[tuple[complex, Matrix]]:
        return list(zip(self.weights, self.parts, strict=True))

    def support(self) -> set[int]:
        return set().union(*(part.support() for part in self.parts))

    def _nominal_alpha(self) -> float:
        return math.fsum(abs(weight) * part.nominal_alpha for weight, part in self.terms) or 1.0

    def _array(self, parts: list[NDArray]) -> NDArray:
        return functools.reduce(np.add, (weight * part for weight, part in zip(self.weights, parts, strict=True)))

    def _hermitian(self) -> bool | None:
        return (not np.iscomplex(self.weights).any() and all(part.hermitian_by_form() for part in self.parts)) or None

    def _act(self, state: State, adjoint: bool, opaque: ApplyOpaque | None) -> State:
        return gathered(
            (index, amplitude * (weight.conjugate() if adjoint else weight))
            for weight, part in self.terms
            for index, amplitude in part.act(state, adjoint, opaque).items()
        )

    def _identity_and_rest(self) -> tuple[float, Matrix | None]:
        shifts, kept = [], []
        for weight, part in self.terms:
            shift, rest = part.identity_and_rest
            if weight.imag or not (rest is None or part.without_identity()):
                shift, rest = 0.0, part
            shifts.append(weight.real * shift)
            if weight and rest is not None:
                kept.append((weight, rest))
        if not any(shifts):
            return 0.0, self
        if not kept:
            return math.fsum(shifts), None
        weights, parts = zip(*kept, strict=True)
        return math.fsum(shifts), replace(self, parts=parts, weights=weights)

    def _eigenvalue_bounds(self) -> Bounds | None:
        """The parts' bounds add, and stay tight where the parts act on different qubits."""
        found = []
        for weight, part in self.terms:
            if (bounds := part.eigenvalue_bounds()) is None:
                return None
            found.append(bounds.times(Bounds(weight.real, weight.real, True)))
        apart = sum(len(part.support()) for part in self.parts) == len(self.support())
        lows, highs, tight = zip(*found, strict=True)
        return Bounds(math.fsum(lows), math.fsum(highs), apart and all(tight))
