"""A matrix given by the user's own block encoding."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.passes.ir.ops import Op
from gqsvt_compiler.passes.simulate.evolve import evolve
from gqsvt_compiler.passes.simulate.fuse import fuse
from gqsvt_compiler.problem.kinds.matrix import Matrix

_MOST_SIMULATED_AMPLITUDES = 1 << 31  # Gates times amplitudes, to read the block.


class OracleSource(NamedTuple):
    """The circuit as it was given, for `verify` to read again. The oracle's qubit k is its qubit `order[k]`."""

    circuit: Any
    names: Any
    order: tuple[int, ...]
    phase: float


@dataclass(frozen=True)
class Oracle(Matrix):
    """The user's own U on `width` qubits, the first `ancillas` of them ancillas; A is `alpha` x its block."""

    ops: tuple[Op, ...]
    width: int
    ancillas: int
    alpha: float = 1.0
    source: OracleSource | None = field(default=None, compare=False, repr=False)

    opaque_kind = True

    @property
    def shape(self) -> tuple[int, int]:
        return 1 << self.width - self.ancillas, 1 << self.width - self.ancillas

    def _nominal_alpha(self) -> float:
        return self.alpha

    def _array(self, parts: list[NDArray]) -> NDArray | None:
        size = self.shape[0]
        amplitudes = size << self.width
        if amplitudes > 1 << limits.SIMULATED_QUBITS:
            return None
        fused = fuse(self.ops)
        if amplitudes * len(fused) > _MOST_SIMULATED_AMPLITUDES:
            return None
        return self.alpha * evolve(fused, np.eye(1 << self.width, size))[:size]
