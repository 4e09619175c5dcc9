"""What goes round a strategy's circuit: the input state and the changes of basis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.cost.estimate import estimated_cx
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import Op, gate, relabel, touched, undo_each_other
from gqsvt_compiler.passes.ir.program import Program, Step, once
from gqsvt_compiler.passes.synthesis.state import prepare_state

# Past this many CX, compiling a change of basis twice costs more time than the SWAPs to line up its mirror image.
_LONG_BASIS_CHANGE = 300


def framed(
    core: Program, system: int, preparation: Sequence[Op], opening: Sequence[Op], closing: Sequence[Op]
) -> Program:
    """The whole logical circuit: the system on the first qubits, and no qubit that it leaves alone."""
    is_mirror = estimated_cx(opening) > _LONG_BASIS_CHANGE and undo_each_other(opening, closing)
    first = {"input_state": Step(tuple(preparation)), "basis_in": Step(tuple(opening))}
    last = {"basis_out": Step(tuple(closing), mirror_of="basis_in" if is_mirror else None)}
    first, last = ({name: step for name, step in ends.items() if step.ops} for ends in (first, last))
    steps = first | dict(core.steps) | last
    others = sorted(set().union(*(touched(step.ops) for step in steps.values())) - set(range(system)))
    new = {qubit: index for index, qubit in enumerate([*range(system), *others])}
    steps = {name: replace(step, ops=tuple(relabel(step.ops, new))) for name, step in steps.items()}
    return Program(len(new), steps, (*map(once, first), *core.loops, *map(once, last)))


def prepared(state: int | NDArray, system: int) -> list[Op]:
    if isinstance(state, int):
        return [gate(matrices.X, qubit) for qubit in range(system) if state >> (system - 1 - qubit) & 1]
    return prepare_state(np.pad(state, (0, (1 << system) - len(state))), range(system))
