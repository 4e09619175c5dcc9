"""How to compile, as opposed to what."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.driver.effort import EFFORTS
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.cost.objective import Objective
from gqsvt_compiler.passes.cost.objectives import objective_for
from gqsvt_compiler.passes.routing.region import most_qubits_on
from gqsvt_compiler.strategies import STRATEGIES
from gqsvt_compiler.targets import Target
from gqsvt_compiler.text.messages import quoted, suggestion


@dataclass(frozen=True, eq=False)
class Options:
    """`state`, if given, is prepared first: the index of a basis state, or a unit vector.

    `api.compile` says what each option means.
    """

    target: Target
    strategy: str = "auto"
    effort: int = 1
    least_scale: bool = False
    max_qubits: int | None = None
    state: int | NDArray | None = None
    measure: bool = False
    objective: str | None = None
    unitary: bool = False
    scale_below_one: bool = False
    diagonalise: bool = True

    def __post_init__(self) -> None:
        names = ["auto", *STRATEGIES]
        if self.strategy not in names:
            hint = suggestion(self.strategy, names) or f"; the strategies are {', '.join(names)}"
            raise InputError(f"unknown strategy {quoted(self.strategy)}{hint}")
        if not isinstance(self.effort, Integral) or not 0 <= self.effort < len(EFFORTS):
            raise InputError(f"effort must be a whole number from 0 to {len(EFFORTS) - 1}, not {self.effort!r}")
        if self.max_qubits is not None and (not isinstance(self.max_qubits, Integral) or self.max_qubits < 1):
            raise InputError(f"the cap on qubits must be a positive whole number, not {self.max_qubits!r}")
        objective_for(self.objective, self.target)

    @cached_property
    def cost(self) -> Objective:
        return objective_for(self.objective, self.target, unitary=self.unitary)

    @cached_property
    def most_qubits(self) -> int:
        return int(min(most_qubits_on(self.target) or limits.QUBITS, self.max_qubits or limits.QUBITS, limits.QUBITS))

    @property
    def pays_for_rotations(self) -> bool:
        """Whether rotations are only approximated, and so take a share of the error allowed."""
        return self.target.is_clifford_t or self.target.fault_tolerant
