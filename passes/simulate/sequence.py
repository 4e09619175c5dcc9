"""The one form in which every simulator takes a circuit: matrices, erased qubits, and a final renaming."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import (
    CX,
    And,
    Angle,
    Erase,
    Fan,
    Measure,
    Multiplexor,
    Native,
    Op,
    Phase,
    Unitary,
    gate,
)
from gqsvt_compiler.passes.ir.routine import opened
from gqsvt_compiler.targets.gates import gate_matrix

# The distance of two matrices that are equal but for rounding.
_SAME = 1e-15
_CONTROLLED = {"cx": matrices.X, "cz": matrices.Z, "ccx": matrices.X}


@dataclass(frozen=True, slots=True)
class Cleared:
    """The claim that `qubit` holds |0> here. It stands for a measurement whose two outcomes must agree."""

    qubit: int

    @property
    def qubits(self) -> tuple[int, ...]:
        return (self.qubit,)


Simulated = Unitary | Multiplexor | Cleared


@dataclass(frozen=True, eq=False)
class GateSequence:
    """`gates`, and then each qubit q of the permutation `moves` is renamed `moves[q]`.

    `error` bounds the distance from the circuit that it was made from.
    """

    gates: Sequence[Simulated]
    moves: Mapping[int, int] = field(default_factory=dict)
    error: float = 0.0

    @cached_property
    def touched(self) -> set[int]:
        return {qubit for op in self.gates for qubit in op.qubits}

    @cached_property
    def erases(self) -> bool:
        return any(isinstance(op, Cleared) for op in self.gates)

    @cached_property
    def undone(self) -> GateSequence:
        """The inverse, on the states that pass every `Cleared`."""
        gates: list[Simulated] = []
        for op in reversed(self.gates):
            if isinstance(op, Unitary):
                gates.append(moved(Unitary(op.matrix.conj().T, op.targets, op.controls, op.values), self.moves))
            elif isinstance(op, Multiplexor):
                gates.append(moved(replace(op, angles=-op.angles), self.moves))
        return GateSequence(gates, {end: start for start, end in self.moves.items()}, self.error)


def moved(op: Simulated, moves: Mapping[int, int]) -> Simulated:
    if not moves:
        return op
    qubits = tuple(moves.get(qubit, qubit) for qubit in op.qubits)
    if isinstance(op, Unitary):
        return Unitary(op.matrix, qubits[len(op.controls) :], qubits[: len(op.controls)], op.values)
    return Cleared(*qubits) if isinstance(op, Cleared) else replace(op, controls=qubits[:-1], target=qubits[-1])


def permutation(moves: Mapping[int, int]) -> dict[int, int]:
    """`moves`, with the qubits that it displaces sent to the places that it frees."""
    ends = set(moves.values())
    whole = {**moves, **dict(zip(sorted(ends - set(moves)), sorted(set(moves) - ends), strict=True))}
    return {start: end for start, end in whole.items() if start != end}


def as_matrices(ops: Iterable[Op | Cleared]) -> list[Simulated]:
    """A circuit with known angles. A global phase is a matrix on no qubits."""
    found: list[Simulated] = []
    for op in ops:
        match op:
            case Unitary() | Multiplexor() | Cleared():
                found.append(op)
            case CX():
                found.append(Unitary(matrices.X, (op.target,), (op.control,), (1,)))
            case Native(name=name, qubits=on) if name in _CONTROLLED:
                found.append(Unitary(_CONTROLLED[name], on[-1:], on[:-1], (1,) * (len(on) - 1)))
            case Native():
                found.append(Unitary(gate_matrix(op.name, op.known_parameters()), op.qubits))
            case Phase(angle=angle) if not isinstance(angle, Angle):
                found.append(Unitary(np.array([[np.exp(1j * angle)]]), ()))
            case And():
                found.append(Unitary(matrices.X, (op.target,), (op.first, op.second), (1, 1)))
            case Fan():
                found += as_matrices(op.gates())
            case Erase():
                found += [*as_matrices(op.ands()), Cleared(op.target)]
            case Measure():
                _defer(op, found)
            case _ if (inside := list(opened([op]))) != [op]:
                found += as_matrices(inside)
            case _:
                raise TypeError(f"{op} has an angle that is not filled in")
    return found


def _defer(measure: Measure, found: list[Simulated]) -> None:
    """Append gates and a `Cleared` that passes just where both outcomes leave the same state, and leaves that.

    On |0>a + |1>b, with a correction that resets the qubit and applies K, the outcomes leave a and Kb. A controlled
    K and a Hadamard give |0>(a + Kb) + |1>(a - Kb), over √2.
    """
    qubit, correction = measure.qubit, as_matrices(measure.if_one)
    own = [op for op in correction if qubit in op.qubits]
    others = [op for op in correction if qubit not in op.qubits and isinstance(op, Unitary)]
    if len(own) == 1 and _is(own[0], matrices.X, qubit) and len(others) + 1 == len(correction):
        last = next((k for k in reversed(range(len(found))) if qubit in found[k].qubits), None)
        if last is not None and _is(found[last], matrices.H, qubit) and all(map(_is_sign, others)):
            del found[last]  # Between two Hadamards, each controlled sign is a NOT.
            found += [Unitary(matrices.X, (qubit,), op.qubits, (*op.values, 1)) for op in others]
        else:
            found += [Unitary(op.matrix, op.targets, (qubit, *op.controls), (1, *op.values)) for op in others]
            found.append(gate(matrices.H, qubit))
    found.append(Cleared(qubit))  # Without a reset, only an outcome that is surely 0 is harmless.


def _is(op: Simulated, matrix: NDArray, qubit: int) -> bool:
    return isinstance(op, Unitary) and op.qubits == op.targets == (qubit,) and abs(op.matrix - matrix).max() <= _SAME


def _is_sign(op: Unitary) -> bool:
    return op.matrix is matrices.Z or (len(op.targets) == 1 and abs(op.matrix - matrices.Z).max() <= _SAME)


def has_toffolis(ops: Iterable[Op | Cleared]) -> bool:
    """They mark a circuit that is written in its natural basis, as reversible logic."""
    return any(len(op.qubits) > 2 for op in ops)


def blocks_of(op: Multiplexor) -> NDArray:
    """Its rotation for each value of the controls."""
    half = op.angles[:, None, None] / 2
    return np.cos(half) * matrices.I2 - 1j * np.sin(half) * matrices.PAULI[op.axis]


def cases_of(op: Unitary | Multiplexor) -> Iterator[Unitary]:
    """The op as controlled matrices."""
    if isinstance(op, Unitary):
        yield op
        return
    for value, block in enumerate(blocks_of(op)):
        bits = tuple(value >> place & 1 for place in reversed(range(len(op.controls))))
        yield Unitary(block, (op.target,), op.controls, bits)


def full_matrix(op: Unitary) -> NDArray:
    """The matrix on `op.qubits`, controls included."""
    if not op.controls:
        return op.matrix
    size = len(op.matrix)
    first = size * sum(bit << place for place, bit in enumerate(reversed(op.values)))
    matrix = np.eye(size << len(op.controls), dtype=complex)
    matrix[first : first + size, first : first + size] = op.matrix
    return matrix
