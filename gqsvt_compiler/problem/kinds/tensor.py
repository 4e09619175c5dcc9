"""A Kronecker product of matrices."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.problem.kinds.combination import Combination
from gqsvt_compiler.problem.kinds.matrix import ApplyOpaque, Bounds, Matrix, State, shown


@dataclass(frozen=True)
class Tensor(Combination):
    """The Kronecker product of `parts`, the first on the most significant qubits."""

    @property
    def shape(self) -> tuple[int, int]:
        shapes = [part.shape for part in self.parts]
        # Padding in a later factor would land between the rows of the product, not after them.
        for index, (m, n) in enumerate(shapes[1:], 1):
            if m != n or m.bit_count() != 1 or m == 1:
                fix = "a factor after the first must be square, of size 2, 4, 8, ...; pad it with zeros"
                raise InputError(f"factor [{index}] is {shown((m, n))}; {fix}")
        limits.require(sum((max(size) - 1).bit_length() for size in shapes), limits.QUBITS, "the number of qubits")
        return math.prod(m for m, _ in shapes), math.prod(n for _, n in shapes)

    def _placed(self) -> list[tuple[Matrix, int, int]]:
        """Each factor, with the lowest bit of the index that it holds and how many."""
        placed, lowest = [], 0
        for part in reversed(self.parts):
            bits = (max(part.shape) - 1).bit_length()
            placed.append((part, lowest, bits))
            lowest += bits
        return placed

    def support(self) -> set[int]:
        return {lowest + bit for part, lowest, _ in self._placed() for bit in part.support()}

    def _nominal_alpha(self) -> float:
        return math.prod(part.nominal_alpha for part in self.parts)

    def _array(self, parts: list[NDArray]) -> NDArray:
        return functools.reduce(np.kron, parts)

    def _hermitian(self) -> bool | None:
        return all(part.hermitian_by_form() for part in self.parts) or None

    def _act(self, state: State, adjoint: bool, opaque: ApplyOpaque | None) -> State:
        for part, lowest, bits in self._placed():
            mask = (1 << bits) - 1 << lowest
            by_other_bits: dict[int, State] = {}
            for index, amplitude in state.items():
                by_other_bits.setdefault(index & ~mask, {})[(index & mask) >> lowest] = amplitude
            state = {
                others | own << lowest: amplitude
                for others, piece in by_other_bits.items()
                for own, amplitude in part.act(piece, adjoint, opaque).items()
            }
        return state

    def _identity_and_rest(self) -> tuple[float, Matrix | None]:
        """The identity comes off where every factor but one is a multiple of it."""
        shifts, rests = zip(*(part.identity_and_rest for part in self.parts), strict=True)
        acting = sum(rest is not None for rest in rests)
        if acting > 1 or not all(shifts):
            return 0.0, self
        parts = [part if rest is None else rest for part, rest in zip(self.parts, rests, strict=True)]
        return math.prod(shifts), self.with_children(parts) if acting else None

    def _eigenvalue_bounds(self) -> Bounds | None:
        found = [bounds for part in self.parts if (bounds := part.eigenvalue_bounds())]
        return functools.reduce(Bounds.times, found) if len(found) == len(self.parts) else None
