"""A transform under one more qubit, as a Hadamard test or phase estimation needs.

With the ancillas found in zero, the block is I where the control is 0, and f(A) / scale where it is 1, relative
phase included. An input state is prepared whatever the control holds. The steps keep the strategy's names; `query`
and `query_undone` have no control, since they cancel once the turns are off, and one left over is `lone_query`.
Nor have `first_query` and `last_query`, where they are one and the same Hermitian step.

The header's and the report's `layout.control` is the qubit on which the control enters, and `layout.control_out`
the one on which it leaves. It is not among `ancillas_out`. The header also has `controlled`: true.
"""

from gqsvt_compiler.driver.framing import framed
from gqsvt_compiler.driver.plans import Plan
from gqsvt_compiler.passes.ir.ops import controlled, undo_each_other
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.strategies.control import under_control


def with_control(plan: Plan, inner: Program) -> Program:
    """`inner` is the plan's reusable circuit. The control is the last qubit."""
    opening, closing = list(plan.opening), list(plan.closing)
    if not undo_each_other(opening, closing):
        opening, closing = controlled(opening, inner.width), controlled(closing, inner.width)
    return framed(under_control(inner), plan.encoding.system, plan.preparation, opening, closing)
