"""A product of matrices."""

import functools
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.problem.kinds.combination import Combination
from gqsvt_compiler.problem.kinds.matrix import ApplyOpaque, State, shown


@dataclass(frozen=True)
class Product(Combination):
    """parts[0] @ parts[1] @ ..."""

    @property
    def shape(self) -> tuple[int, int]:
        shapes = [part.shape for part in self.parts]
        for index, (left, right) in enumerate(pairwise(shapes)):
            if left[1] != right[0]:
                found = f"factor [{index}] is {shown(left)} and factor [{index + 1}] is {shown(right)}"
                raise InputError(f"{found}; each factor needs as many columns as the next has rows")
        return shapes[0][0], shapes[-1][1]

    def _nominal_alpha(self) -> float:
        return math.prod(part.nominal_alpha for part in self.parts)

    def _array(self, parts: list[NDArray]) -> NDArray:
        return functools.reduce(np.matmul, parts)

    def _act(self, state: State, adjoint: bool, opaque: ApplyOpaque | None) -> State:
        for part in self.parts if adjoint else reversed(self.parts):
            state = part.act(state, adjoint, opaque)
        return state
