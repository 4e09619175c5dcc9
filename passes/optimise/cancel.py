"""Cancel pairs of CX, looking past the gates that commute with them."""

from collections import defaultdict
from collections.abc import Iterable

from gqsvt_compiler.passes.ir.ops import CX, Op, Rotation, Unitary
from gqsvt_compiler.passes.optimise.merge import commutes_with_x, commutes_with_z


def cancel_cx(ops: Iterable[Op]) -> list[Op]:
    """Remove every two equal CX that only commuting gates keep apart."""
    kept: list[Op | None] = []
    # On each wire, gates that act along one axis commute. A stretch is a maximal run of them.
    axis: dict[int, str | None] = {}
    stretch: dict[int, int] = defaultdict(int)
    unmatched: dict[tuple[CX, int, int], int] = {}
    for op in ops:
        for qubit in op.qubits:
            along = _axis_on(op, qubit)
            if along is None or along != axis.get(qubit):
                stretch[qubit] += 1
            axis[qubit] = along
        if isinstance(op, CX):
            key = (op, stretch[op.control], stretch[op.target])
            if key in unmatched:
                kept[unmatched.pop(key)] = None
                continue
            unmatched[key] = len(kept)
        kept.append(op)
    return [op for op in kept if op is not None]


def _axis_on(op: Op, qubit: int) -> str | None:
    match op:
        case CX():
            return "z" if qubit == op.control else "x"
        case Rotation():
            return op.axis
        case Unitary() if len(op.qubits) == 1:
            return "z" if commutes_with_z(op.matrix) else "x" if commutes_with_x(op.matrix) else None
    return None
