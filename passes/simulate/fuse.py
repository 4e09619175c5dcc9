"""Multiply neighbouring gates into a few larger ones, so that a simulator passes over its state less often."""

from collections.abc import Iterable

from gqsvt_compiler.passes.ir.ops import Op, Unitary, relabel
from gqsvt_compiler.passes.ir.routine import opened
from gqsvt_compiler.passes.simulate.evolve import unitary


def fuse(ops: Iterable[Op], *, most: int = 5) -> list[Op]:
    """The same circuit, its angles known, as gates on up to `most` qubits. Wider gates stay as they are."""
    fused: list[Op] = []
    groups: list[tuple[set[int], list[Op]]] = []  # On disjoint qubits, so they commute.

    def close(qubits: set[int], members: list[Op]) -> None:
        local = {qubit: index for index, qubit in enumerate(sorted(qubits))}
        fused.append(Unitary(unitary(relabel(members, local), len(local)), tuple(local)))

    for op in opened(ops):
        qubits = set(op.qubits)
        met = sorted((group for group in groups if group[0] & qubits), key=lambda group: len(group[0]))
        if len(met) == 1 and qubits <= met[0][0]:
            met[0][1].append(op)
            continue
        groups = [group for group in groups if not group[0] & qubits]
        members: list[Op] = []
        for group in met:
            if len(qubits | group[0]) <= most:
                qubits, members = qubits | group[0], members + group[1]
            else:
                close(*group)
        if 0 < len(qubits) <= most:
            groups.append((qubits, [*members, op]))
        else:
            fused.append(op)
    for group in groups:
        close(*group)
    return fused
