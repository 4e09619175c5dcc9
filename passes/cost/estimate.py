"""A quick guess at what a circuit will cost, for ruling out candidates before any is decomposed."""

from collections.abc import Iterable

from gqsvt_compiler.passes.ir.ops import Multiplexor, Op, Unitary


def estimated_cx(ops: Iterable[Op]) -> float:
    return sum(map(_estimated_cx, ops))


def _estimated_cx(op: Op) -> float:
    if len(op.qubits) < 2:
        return 0
    if isinstance(op, Multiplexor):
        return 2 ** len(op.controls)
    if not isinstance(op, Unitary):
        return 1
    controls = len(op.controls)
    if len(op.targets) > 1:
        return 0.4 * 4 ** (len(op.targets) + min(controls, 1)) + 6 * max(controls - 1, 0)
    is_reflection = abs(op.matrix[0, 0] + op.matrix[1, 1]) < 1e-12
    return max(1, 6 * controls - 6) * (1 if is_reflection else 2)
