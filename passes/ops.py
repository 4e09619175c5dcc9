"""The operations that circuits are made of. Qubits are integers; a circuit is a sequence of ops.

A *basic* circuit holds only `CX`, uncontrolled one-qubit `Unitary`, `Rotation` and `Phase`.
A *native* circuit holds only `Native` and `Phase`. In every matrix the first qubit is the most significant.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes import matrices

Axis = Literal["x", "y", "z"]

# Matrix entries this small are rounding left by gates that cancel; anything larger is kept.
ROUNDING = 4e-15


@dataclass(frozen=True, slots=True)
class Angle:
    """`factor` times the step's parameter number `slot`, plus `offset`: filled in at each repetition."""

    slot: int
    factor: float = 1.0
    offset: float = 0.0

    def scaled(self, by: float) -> Angle:
        return Angle(self.slot, self.factor * by, self.offset * by)

    def shifted(self, by: float) -> Angle:
        return Angle(self.slot, self.factor, self.offset + by)


def value_of(angle: float | Angle, parameters: Sequence[float] | NDArray) -> float:
    return angle.factor * parameters[angle.slot] + angle.offset if isinstance(angle, Angle) else angle


@dataclass(frozen=True, slots=True, eq=False)
class Unitary:
    """`matrix` on `targets`, applied where each of `controls` holds its bit in `values`."""

    matrix: NDArray
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()
    values: tuple[int, ...] = ()

    @property
    def qubits(self) -> tuple[int, ...]:
        return self.controls + self.targets


@dataclass(frozen=True, slots=True)
class CX:
    control: int
    target: int

    @property
    def qubits(self) -> tuple[int, ...]:
        return (self.control, self.target)


@dataclass(frozen=True, slots=True)
class Rotation:
    """exp(-i angle P / 2) about the Pauli `axis`, by an angle that is not known yet."""

    axis: Axis
    angle: Angle
    target: int

    @property
    def qubits(self) -> tuple[int, ...]:
        return (self.target,)


@dataclass(frozen=True, slots=True, eq=False)
class Multiplexor:
    """A rotation of `target` about `axis` by `angles[k]`, where k is the number that `controls` hold."""

    axis: Axis
    angles: NDArray
    controls: tuple[int, ...]
    target: int

    @property
    def qubits(self) -> tuple[int, ...]:
        return (*self.controls, self.target)


@dataclass(frozen=True, slots=True)
class Phase:
    """The global factor exp(i angle)."""

    angle: float | Angle

    @property
    def qubits(self) -> tuple[int, ...]:
        return ()


@dataclass(frozen=True, slots=True)
class Native:
    """A gate of a device, by its name in `targets.gates`. Parameters are in radians."""

    name: str
    qubits: tuple[int, ...]
    parameters: tuple[float | Angle, ...] = ()

    def known_parameters(self) -> list[float]:
        known = [parameter for parameter in self.parameters if not isinstance(parameter, Angle)]
        if len(known) < len(self.parameters):
            raise TypeError(f"{self} has an angle that is not filled in")
        return known


Op = Unitary | CX | Rotation | Multiplexor | Phase | Native


def gate(matrix: NDArray, *targets: int, when: Mapping[int, int] | None = None) -> Unitary:
    """`matrix` on `targets`; `when` maps each control qubit to the bit it must hold."""
    when = when or {}
    return Unitary(np.asarray(matrix, dtype=complex), targets, tuple(when), tuple(when.values()))


def phase_when(phase: complex, when: Mapping[int, int]) -> list[Op]:
    """The unit factor `phase`, only where each qubit in `when` holds its bit."""
    if phase == 1:
        return []
    if not when:
        return [Phase(float(np.angle(phase)))]
    *others, (qubit, bit) = when.items()
    return [gate(np.diag([1, phase] if bit else [phase, 1]), qubit, when=dict(others))]


def inverse(ops: Iterable[Op]) -> list[Op]:
    """The mirror image of a circuit that is not yet native."""
    return [_inverse(op) for op in reversed(list(ops))]


def _inverse(op: Op) -> Op:
    match op:
        case CX():
            return op
        case Unitary():
            return Unitary(op.matrix.conj().T, op.targets, op.controls, op.values)
        case Rotation():
            return replace(op, angle=op.angle.scaled(-1))
        case Multiplexor():
            return replace(op, angles=-op.angles)
        case Phase():
            return Phase(op.angle.scaled(-1) if isinstance(op.angle, Angle) else -op.angle)
    raise TypeError(f"{op} has no inverse among the ops")


def undo_each_other(first: Sequence[Op], second: Sequence[Op]) -> bool:
    """Whether one circuit is the other's mirror image, gate for gate, up to rounding."""
    return len(first) == len(second) and all(map(_alike, first, inverse(second)))


def _alike(a: Op, b: Op) -> bool:
    if isinstance(a, Unitary) and isinstance(b, Unitary):
        return (a.qubits, a.values) == (b.qubits, b.values) and abs(a.matrix - b.matrix).max() <= ROUNDING
    if isinstance(a, Multiplexor) and isinstance(b, Multiplexor):
        return (a.axis, a.qubits) == (b.axis, b.qubits) and np.array_equal(a.angles, b.angles)
    return a == b


def relabel(ops: Iterable[Op], new: Mapping[int, int] | Sequence[int]) -> list[Op]:
    """The same circuit with qubit q renamed `new[q]`."""
    return [_relabel(op, new) for op in ops]


def _relabel(op: Op, new: Mapping[int, int] | Sequence[int]) -> Op:
    match op:
        case CX():
            return CX(new[op.control], new[op.target])
        case Unitary():
            targets, controls = tuple(new[q] for q in op.targets), tuple(new[q] for q in op.controls)
            return Unitary(op.matrix, targets, controls, op.values)
        case Rotation():
            return Rotation(op.axis, op.angle, new[op.target])
        case Multiplexor():
            return Multiplexor(op.axis, op.angles, tuple(new[q] for q in op.controls), new[op.target])
        case Native():
            return Native(op.name, tuple(new[q] for q in op.qubits), op.parameters)
    return op


def controlled(ops: Iterable[Op], control: int, value: int = 1) -> list[Op]:
    """A circuit with known angles, applied only where `control` holds `value`."""
    return [_controlled(op, control, value) for op in ops]


def _controlled(op: Op, control: int, value: int) -> Op:
    match op:
        case CX():
            return gate(matrices.X, op.target, when={control: value, op.control: 1})
        case Unitary():
            return Unitary(op.matrix, op.targets, (control, *op.controls), (value, *op.values))
        case Multiplexor():
            halves = [np.zeros_like(op.angles), op.angles]
            angles = np.concatenate(halves if value else halves[::-1])
            return Multiplexor(op.axis, angles, (control, *op.controls), op.target)
        case Phase(angle=angle) if not isinstance(angle, Angle):
            return gate(np.diag(np.exp(1j * angle * (np.arange(2) == value))), control)
    raise TypeError(f"{op} cannot be controlled")


def bind(ops: Iterable[Op], parameters: Sequence[float] | NDArray) -> list[Op]:
    """The circuit with every `Angle` filled in."""
    return [_bind(op, parameters) for op in ops]


def _bind(op: Op, parameters: Sequence[float] | NDArray) -> Op:
    match op:
        case Rotation():
            return gate(matrices.rotation(op.axis, value_of(op.angle, parameters)), op.target)
        case Phase():
            return Phase(value_of(op.angle, parameters))
        case Native() if op.parameters:
            return Native(op.name, op.qubits, tuple(value_of(p, parameters) for p in op.parameters))
    return op


def touched(ops: Iterable[Op]) -> set[int]:
    return {q for op in ops for q in op.qubits}


def two_qubit_count(ops: Iterable[Op]) -> int:
    return sum(len(op.qubits) == 2 for op in ops)
