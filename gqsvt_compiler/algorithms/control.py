"""A transform under one more qubit, as a Hadamard test or phase estimation needs.

With the ancillas found in zero, the block is I where the control is 0, and f(A) / scale where it is 1, relative
phase included. An input state is prepared whatever the control holds. The steps keep the strategy's names; `query`
and `query_undone` have no control, since they cancel once the turns are off, and one left over is `lone_query`.
Nor have `first_query` and `last_query`, where they are one and the same Hermitian step.

The header's and the report's `layout.control` is the qubit on which the control enters, and `layout.control_out`
the one on which it leaves. It is not among `ancillas_out`. The header also has `controlled`: true.
"""

from collections import Counter
from dataclasses import replace

from gqsvt_compiler.driver.framing import framed
from gqsvt_compiler.driver.plans import Plan
from gqsvt_compiler.passes.ir.ops import CX, Rotation, controlled, inverse, undo_each_other
from gqsvt_compiler.passes.ir.program import Program, Step
from gqsvt_compiler.step_names import FIRST_QUERY, LAST_QUERY
from gqsvt_compiler.strategies.strategy import under_control


def with_control(plan: Plan, inner: Program) -> Program:
    """`inner` is the plan's reusable circuit. The control is the last qubit."""
    opening, closing = list(plan.opening), list(plan.closing)
    if not undo_each_other(opening, closing):
        opening, closing = controlled(opening, inner.width), controlled(closing, inner.width)
    whole = under_control(inner)
    steps = {name: _diagonal_turn(inner.steps.get(name), inner.width) or step for name, step in whole.steps.items()}
    outer = {name: inner.steps[name] for name in (FIRST_QUERY, LAST_QUERY) if name in steps}
    if plan.encoding.hermitian and len(outer) == 2 and outer[FIRST_QUERY].ops is outer[LAST_QUERY].ops:
        steps |= outer
    return framed(replace(whole, steps=steps), plan.encoding.system, plan.preparation, opening, closing)


def _diagonal_turn(turn: Step | None, control: int) -> Step | None:
    """Half of the turn, then half of its inverse between flips of the signal. None unless it is diagonal."""
    if turn is None or not turn.slots:
        return None
    ops = [op for op in turn.ops if isinstance(op, CX) or (isinstance(op, Rotation) and op.axis == "z")]
    flips = Counter(op.control for op in ops if isinstance(op, CX))
    if len(ops) < len(turn.ops) or len({op.target for op in ops}) != 1 or any(n % 2 for n in flips.values()):
        return None
    half = [replace(op, angle=op.angle.scaled(0.5)) if isinstance(op, Rotation) else op for op in ops]
    flip = CX(control, ops[0].target)
    return replace(turn, ops=(*half, flip, *inverse(half), flip), mirror_of=None)
