"""The objectives on offer. A new one is a subclass of `Objective`, listed here."""

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.cost.objective import Objective
from gqsvt_compiler.passes.cost.t_count import TCount
from gqsvt_compiler.passes.cost.two_qubit import TwoQubitDepth, TwoQubitGates
from gqsvt_compiler.targets import Target
from gqsvt_compiler.text.messages import quoted, suggestion

OBJECTIVES: dict[str, type[Objective]] = {kind.name: kind for kind in (TwoQubitGates, TwoQubitDepth, TCount)}


def objective_for(name: str | None, target: Target, *, unitary: bool = False) -> Objective:
    """With no name, the T count where the target pays for rotations in T gates, and else two-qubit gates."""
    if name is None:
        name = TCount.name if target.is_clifford_t or target.fault_tolerant else TwoQubitGates.name
    if not isinstance(name, str) or name not in OBJECTIVES:
        hint = suggestion(name, OBJECTIVES) or f"; the objectives are {', '.join(OBJECTIVES)}"
        raise InputError(f"unknown objective {quoted(name)}{hint}")
    return OBJECTIVES[name](target, unitary=unitary)
