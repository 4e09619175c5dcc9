"""Multiply neighbouring gates into a few larger ones, so that a simulator passes over its state less often."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import Erase, Measure, Op, Unitary
from gqsvt_compiler.passes.ir.routine import opened
from gqsvt_compiler.passes.simulate.evolve import applied
from gqsvt_compiler.passes.simulate.sequence import Cleared, GateSequence, Simulated, as_matrices, full_matrix, moved

_Fused = TypeVar("_Fused", Op, Simulated)

# What resynthesis of a two-qubit gate may leave in a term that should be absent.
_ABSENT = 1e-12


def fuse(ops: Iterable[Op], *, most: int = 5) -> list[Op]:
    """The same circuit, its angles known, as gates on up to `most` qubits. Wider ops and erasures stay as they are."""
    return fused(opened(ops), most)


def fused(ops: Iterable[_Fused], most: int) -> list[_Fused]:
    found: list[_Fused] = []
    # Open groups lie on disjoint qubits, so they commute.
    group_of: dict[int, tuple[set[int], list[_Fused]]] = {}

    def close(qubits: set[int], members: list[_Fused]) -> None:
        order = sorted(qubits)
        found.append(Unitary(product(as_matrices(members), order), tuple(order)))
        for qubit in order:
            del group_of[qubit]

    for op in ops:
        qubits = set(op.qubits)
        fusable = 0 < len(qubits) <= most and not isinstance(op, Cleared | Measure | Erase)
        met = list({id(group): group for qubit in qubits if (group := group_of.get(qubit))}.values())
        if fusable and len(met) == 1 and qubits <= met[0][0]:
            met[0][1].append(op)
            continue
        members: list[_Fused] = []
        for group in sorted(met, key=lambda group: len(group[0])):
            if fusable and len(qubits | group[0]) <= most:
                qubits, members = qubits | group[0], members + group[1]
            else:
                close(*group)
        if fusable:
            members.append(op)
            group_of.update(dict.fromkeys(qubits, (qubits, members)))
        else:
            found.append(op)
    while group_of:
        close(*next(iter(group_of.values())))
    return found


def product(gates: Iterable[Simulated], qubits: Sequence[int]) -> NDArray:
    """The matrix of `gates` on `qubits`."""
    return applied(gates, qubits, np.eye(1 << len(qubits)))


def unrouted(ops: Iterable[Op | Cleared]) -> GateSequence:
    """Two-qubit gates, with every SWAP that they hide turned into a renaming, which entangles nothing."""
    gates: list[Simulated] = []
    holder: dict[int, int] = {}  # For each site, the site on which its qubit started.
    error = 0.0
    for op in fused(as_matrices(ops), 2):
        local = moved(op, holder)
        if not isinstance(local, Unitary) or len(local.qubits) != 2:
            gates.append(local)
            continue
        matrix = full_matrix(local)
        plain, swapped = _terms(matrix), _terms(matrices.SWAP @ matrix)
        if (swapped[1] > _ABSENT).sum() < (plain[1] > _ABSENT).sum():
            holder.update(zip(op.qubits, local.qubits[::-1], strict=True))
            matrix, plain = matrices.SWAP @ matrix, swapped
        first, weights, second = plain
        if weights[1] > _ABSENT:
            gates.append(Unitary(matrix, local.qubits))
            continue
        factors = (first[:, 0], second[0])
        gates += [Unitary(f.reshape(2, 2) * 2**0.5, (q,)) for f, q in zip(factors, local.qubits, strict=True)]
        error += float(weights[1])
    moves = {start: site for site, start in holder.items() if start != site}
    return GateSequence(fused(gates, 2), moves, error)


def _terms(matrix: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """A two-qubit matrix as a weighted sum of products of one-qubit matrices."""
    return np.linalg.svd(matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4))
