"""What every writer checks before it starts."""

from collections.abc import Sequence

import numpy as np

from gqsvt_compiler import limits
from gqsvt_compiler.errors import AccuracyError, InputError
from gqsvt_compiler.passes.cost.count import is_gate, total
from gqsvt_compiler.passes.ir.ops import Fan, Measure, Native, Phase
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.text.messages import quoted

JSON_GATES = 2_000_000


def require_writable(program: Program, measure: Sequence[int]) -> None:
    for name, step in program.steps.items():
        if not all(isinstance(op, Native | Phase | Fan | Measure) for op in step.ops):
            raise TypeError(f"the step {name} is not in native gates")
    if not all(np.isfinite(loop.rows()[0]).all() for loop, _ in program.runs()):
        raise AccuracyError("an angle of the circuit is not finite")
    if len(set(measure)) < len(measure) or not all(0 <= qubit < program.width for qubit in measure):
        raise InputError(f"cannot measure {quoted(list(measure))}; name each qubit once, from 0 to {program.width - 1}")


def require_unrollable(program: Program, way_out: str) -> None:
    limits.require(total(program, is_gate), limits.UNROLLED_GATES, "the number of unrolled gates", way_out)


def require_small_for_json(program: Program) -> None:
    """JSON is built whole in memory, so its limit is below that of flat OpenQASM."""
    way_out = "write compact OpenQASM instead"
    limits.require(total(program, is_gate), JSON_GATES, "the number of gates to write as JSON", way_out)
