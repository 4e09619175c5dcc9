"""Toeplitz and circulant matrices as a weighted sum of shifts, in gates linear in the qubit count.

An index register picks the length of the shift and a sign qubit its direction: complementing the system
before and after turns an addition into a subtraction. A shift past either end of a matrix that is not cyclic
raises an overflow flag.

For a Hermitian matrix, `select` also complements the system and the sign. The shift then becomes the
reflection x -> -1 - x - k, which is its own inverse, and the block stays the same.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gqsvt_compiler import limits
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.encodings.zero import encode_zero
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.ir.matrices import I2, X, phase_shift
from gqsvt_compiler.passes.ir.ops import CX, Multiplexor, Op, gate, inverse
from gqsvt_compiler.passes.synthesis.arithmetic import fourier_transform, ripple_add
from gqsvt_compiler.passes.synthesis.conjunction import relative_phase_toffoli
from gqsvt_compiler.passes.synthesis.multiplexor import diagonal
from gqsvt_compiler.passes.synthesis.one_qubit import NEGLIGIBLE
from gqsvt_compiler.passes.synthesis.state import prepare_state
from gqsvt_compiler.problem.kinds.banded import DIAGONALS, Banded

# Each summand of the shift's length, with the qubit that switches it on, or none if it is always on.
Summands = list[tuple[int, tuple[int, ...]]]


def encode_banded(matrix: Banded) -> list[BlockEncoding]:
    """Two encodings with alpha the sum of |diagonals|: by ripple-carry addition, and in the Fourier basis."""
    limits.require(matrix.qubits, limits.QUBITS, "the number of qubits of the banded matrix")
    shifts = _shifts(matrix)
    limits.require(len(shifts), DIAGONALS, "the number of diagonals of the banded matrix")
    if not shifts:
        return [encode_zero(matrix.qubits)]
    layout = _Layout.of(matrix, shifts)
    loading = 0 if layout.is_direct else len(layout.summands) << len(layout.index) + 2
    limits.require(loading, limits.STEP_GATES, "the number of gates that look up the offsets", "use fewer")
    # A controlled phase becomes five gates, and each summand needs one on every qubit.
    if layout.lengths == [0] or 5 * len(layout.summands) * matrix.qubits > limits.STEP_GATES:
        return [_by_ripple(layout)]
    return [_by_ripple(layout), _by_fourier(layout)]


def _shifts(matrix: Banded) -> dict[int, complex]:
    """The weight of each map x -> x + k, with k as short as wrapping round allows."""
    size = 1 << matrix.qubits
    shifts: dict[int, complex] = {}
    for offset, value in matrix.diagonals.items():
        if not cmath.isfinite(value):
            raise InputError(f"diagonal {offset} of the banded matrix is {value}; give a finite number")
        shift = size // 2 - (size // 2 + int(offset)) % size if matrix.cyclic else -int(offset)
        if abs(shift) < size:
            shifts[shift] = shifts.get(shift, 0) + complex(value)
    return {shift: weight for shift, weight in shifts.items() if weight}


@dataclass(frozen=True)
class _Layout:
    """The qubits in order: system, overflow, sign, index, then scratch."""

    system: range
    overflow: range
    sign: range
    index: range
    hermitian: bool
    lengths: list[int]
    labels: list[int]  # What the index holds for each length.
    summands: dict[tuple[int, ...], int]  # For each length, whether it holds the summand; and the summand.
    is_direct: bool  # Whether the index has one qubit for each summand that varies.
    weights: dict[tuple[int, int], complex]  # By sign bit and length.
    backwards: bool  # Whether sign bit 0 means subtraction, as it does if no shift adds.

    @staticmethod
    def of(matrix: Banded, shifts: Mapping[int, complex]) -> _Layout:
        lengths = sorted({abs(shift) for shift in shifts})
        paired = _paired(shifts, half_turn=1 << matrix.qubits - 1 if matrix.cyclic else 0)
        backwards = max(shifts) <= 0 < lengths[-1]
        signed = lengths[-1] > 0 and (paired is not None or min(shifts) < 0 < max(shifts))
        weights = {(int(signed and shift < 0), abs(shift)): weight for shift, weight in shifts.items()}

        summands: dict[tuple[int, ...], int] = {}
        for place in reversed(range(lengths[-1].bit_length())):
            if any(held := tuple(length >> place & 1 for length in lengths)):
                summands[held] = summands.get(held, 0) + (1 << place)
        varying = [held for held in summands if not all(held)]
        bits = (len(lengths) - 1).bit_length()
        labels = list(range(len(lengths)))
        if is_direct := len(varying) <= bits + 1:
            bits = len(varying)
            labels = [sum(held[k] << bit for bit, held in enumerate(reversed(varying))) for k in labels]

        overflows = not matrix.cyclic and lengths[-1] > 0
        ends = np.cumsum([0, matrix.qubits, int(overflows), int(signed), bits]).tolist()
        system, overflow, sign, index = map(range, ends, ends[1:])
        weights = paired if paired and signed else weights
        hermitian = paired is not None
        return _Layout(
            system=system,
            overflow=overflow,
            sign=sign,
            index=index,
            hermitian=hermitian,
            lengths=lengths,
            labels=labels,
            summands=summands,
            is_direct=is_direct,
            weights=weights,
            backwards=backwards,
        )

    @property
    def register(self) -> list[int]:
        return [*self.overflow, *self.system]

    def table(self, entry: Callable[[int, int, complex], float]) -> list[float]:
        """`entry(sign bit, length, weight)` for each value of sign and index, and 0 for unused ones."""
        values = [0.0] * (1 << len(self.sign) + len(self.index))
        label = dict(zip(self.lengths, self.labels, strict=True))
        for (sign, length), weight in self.weights.items():
            values[sign << len(self.index) | label[length]] = entry(sign, length, weight)
        return values

    def phases(self, entry: Callable[[int, int, complex], float], control: Sequence[int]) -> list[Op]:
        table = self.table(entry)
        return diagonal([0.0] * len(table) * len(control) + table, [*control, *self.sign, *self.index])

    def load(self, control: Sequence[int]) -> tuple[list[Op], Summands, int]:
        """A circuit that sets up the summands' qubits, the summands, and the first qubit it leaves free."""
        ops: list[Op] = []
        summands: Summands = []
        free, own = self.index.stop, iter(self.index)
        for held, summand in self.summands.items():
            if all(held):
                summands.append((summand, tuple(control)))
            elif self.is_direct and not control:
                summands.append((summand, (next(own),)))
            else:
                if self.is_direct:
                    ops += relative_phase_toffoli([*control, next(own)], free)
                else:
                    angles = np.pad(math.pi * np.array(held), (0, (1 << len(self.index)) - len(held)))
                    angles = np.pad(angles, (len(angles) * len(control), 0))
                    ops.append(Multiplexor("y", angles, (*control, *self.index), free))
                summands.append((summand, (free,)))
                free += 1
        return ops, summands, free

    def encoding(
        self, name: str, select: Callable[[Sequence[int]], list[Op]], complemented: Sequence[int], width: int
    ) -> BlockEncoding:
        amplitudes = self.table(lambda _sign, _length, weight: math.sqrt(abs(weight)))
        direction = [CX(sign, qubit) for sign in self.sign for qubit in complemented]
        always = [gate(X, qubit) for qubit in complemented if self.backwards]
        return BlockEncoding(
            name=name,
            system=len(self.system),
            width=width,
            flags=tuple(range(self.system.stop, self.index.stop)),
            alpha=math.fsum(map(abs, self.weights.values())),
            prepare=(*prepare_state(amplitudes, [*self.sign, *self.index]), *direction, *always),
            select=tuple(select(())),
            controlled_select=tuple(select((width,))),
            scratch=tuple(range(self.index.stop, width)),
            hermitian=self.hermitian,
        )


def _paired(shifts: Mapping[int, complex], half_turn: int) -> dict[tuple[int, int], complex] | None:
    """Weights that are conjugate between the two directions, or None if the matrix is not Hermitian."""
    weights: dict[tuple[int, int], complex] = {}
    asymmetry = 0.0
    for length in {abs(shift) for shift in shifts}:
        forth, back = shifts.get(length, 0j), shifts.get(-length, 0j)
        if length in (0, half_turn):  # Its own inverse, so it is shared between the directions.
            forth = back = forth / 2
        asymmetry += abs(forth - back.conjugate())
        weights[0, length] = (forth + back.conjugate()) / 2
        weights[1, length] = weights[0, length].conjugate()
    return weights if asymmetry <= NEGLIGIBLE * sum(map(abs, shifts.values())) else None


def _phase(weight: complex) -> float:
    """The phase, with pi for a negative number whichever sign its zero imaginary part has."""
    return cmath.phase(weight if weight.imag else weight.real)


def _by_ripple(layout: _Layout) -> BlockEncoding:
    register = layout.register
    lowest = min((summand & -summand for summand in layout.summands.values()), default=1 << len(register))
    carries = max(0, len(register) - lowest.bit_length())

    def select(control: Sequence[int]) -> list[Op]:
        load, summands, free = layout.load(control)
        digits = {p: on for summand, on in summands for p in range(summand.bit_length()) if summand >> p & 1}
        reflected = [*layout.system, *layout.sign] if layout.hermitian and layout.sign else []
        return [
            *layout.phases(lambda _sign, _length, weight: _phase(weight), control),
            *load,
            *ripple_add(digits, register, range(free, free + carries)),
            *inverse(load),
            *(gate(X, qubit, when=dict.fromkeys(control, 1)) for qubit in reflected),
        ]

    return layout.encoding("banded, ripple carry", select, layout.system, layout.load((0,))[2] + carries)


def _by_fourier(layout: _Layout) -> BlockEncoding:
    register = layout.register

    def angle(shift: int, qubits: int) -> float:
        return math.tau * math.remainder(shift % (1 << qubits) / (1 << qubits), 1)

    def phase(sign: int, length: int, weight: complex) -> float:
        # Complementing a frequency negates it and takes one off, which this makes up for.
        return _phase(weight) + (angle(length, len(register)) if sign or layout.backwards else 0.0)

    def select(control: Sequence[int]) -> list[Op]:
        load, summands, _ = layout.load(control)
        # A lone summand that comes with the reflection makes one reflection a qubit: one CX, not three.
        fused = layout.hermitian and len(summands) == 1
        ops = [*layout.phases(phase, control), *load]
        for summand, on in summands:
            for place, qubit in enumerate(register):
                turn = (X if fused else I2) @ phase_shift(angle(summand, len(register) - place))
                ops.append(gate(turn, qubit, when=dict.fromkeys(on, 1)))
        if layout.hermitian:
            when = dict.fromkeys(summands[0][1] if fused else control, 1)
            ops += [gate(X, qubit, when=when) for qubit in (*layout.sign, *([] if fused else register))]
        return ops + inverse(load)

    encoding = layout.encoding("banded, Fourier", select, register, layout.load((0,))[2])
    transform = tuple(fourier_transform(register))
    if layout.overflow:
        return replace(encoding, prepare=transform + encoding.prepare)
    return replace(encoding, before=transform, after=tuple(inverse(transform)))
