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
    unmatched: dict[tuple[int, int, int, int], int] = {}
    for op in ops:
        if isinstance(op, CX):
            for qubit, along in ((op.control, "z"), (op.target, "x")):
                stretch[qubit] += along != axis.get(qubit)
                axis[qubit] = along
            key = (op.control, op.target, stretch[op.control], stretch[op.target])
            if key in unmatched:
                kept[unmatched.pop(key)] = None
                continue
            unmatched[key] = len(kept)
        else:
            own = _axis_of(op)
            for qubit in op.qubits:
                stretch[qubit] += own is None or own != axis.get(qubit)
                axis[qubit] = own
        kept.append(op)
    return [op for op in kept if op is not None]


def _axis_of(op: Op) -> str | None:
    if isinstance(op, Unitary) and len(op.qubits) == 1:
        return "z" if commutes_with_z(op.matrix) else "x" if commutes_with_x(op.matrix) else None
    return op.axis if isinstance(op, Rotation) else None
