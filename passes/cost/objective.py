"""The one question that plans, encodings, decompositions and routing all ask: what does this cost?"""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from gqsvt_compiler.passes.cost.estimate import estimated_cx
from gqsvt_compiler.passes.ir.ops import Op


class Objective(ABC):
    """What `auto` minimises, times the scale."""

    @abstractmethod
    def guess(self, ops: Iterable[Op]) -> float:
        """About what any ops will cost, before they are decomposed."""


class TwoQubitGates(Objective):
    def guess(self, ops: Iterable[Op]) -> float:
        return estimated_cx(ops)
