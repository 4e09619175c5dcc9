"""The exact depth of a program, without unrolling it.

A step maps the level that each qubit has reached to a new one, and that map is linear in the max-plus algebra.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.ir.ops import Fan, Measure, Native, Op
from gqsvt_compiler.passes.ir.program import Loop, Program

_NARROW = 32  # Up to this many qubits, a period's matrix is as quick to find as its effect on one vector.
_PERIODS_WATCHED = 12


def depth(program: Program, counts: Callable[[Op], bool]) -> int:
    """The most gates satisfying `counts` on any path. A conditioned gate waits for its measurement."""
    walk = _Walk(program, counts)
    return int(walk.after(program.loops, np.zeros((len(walk.row), 1))).max(initial=0))


class _Walk:
    """Levels have a row for each qubit, and any number of columns."""

    def __init__(self, program: Program, counts: Callable[[Op], bool]) -> None:
        self.program, self.counts = program, counts
        self.row = {qubit: index for index, qubit in enumerate(sorted(program.touched()))}
        self.rows = np.zeros(max(self.row, default=0) + 1, dtype=np.intp)
        self.rows[list(self.row)] = range(len(self.row))
        self._powers: dict[Loop, NDArray] = {}
        self._spokes: dict[int, NDArray] = {}

    def after(self, loops: Sequence[Loop], levels: NDArray) -> NDArray:
        for loop in loops:
            levels = self._repeated(loop, levels)
        return levels

    def _period(self, loop: Loop, levels: NDArray) -> NDArray:
        for step in map(self.program.steps.__getitem__, loop.body):
            levels = self.after(step.loops, levels) if step.loops else self._advance(step.ops, levels.copy())
        return levels

    def _repeated(self, loop: Loop, levels: NDArray) -> NDArray:
        if loop.repeats <= 2 or (len(self.row) > _NARROW and loop not in self._powers):
            seen = [levels]
            while len(seen) <= min(loop.repeats, _PERIODS_WATCHED):
                seen.append(self._period(loop, seen[-1]))
                if len(seen) <= loop.repeats and (settled := self._extrapolated(loop, seen)) is not None:
                    return settled
            if len(seen) > loop.repeats:
                return seen[-1]
        if loop not in self._powers:
            unit = np.where(np.eye(len(self.row)), 0.0, -np.inf)
            period, power = self._period(loop, unit), unit
            for bit in f"{loop.repeats:b}":
                power = _max_plus(power, power)
                power = _max_plus(period, power) if bit == "1" else power
            self._powers[loop] = power
        return _max_plus(self._powers[loop], levels)

    def _extrapolated(self, loop: Loop, seen: Sequence[NDArray]) -> NDArray | None:
        """The final levels, once some periods have raised all the loop's qubits alike: they then always will."""
        if seen[0].shape[1] > 1:
            return None
        busy, done = self.rows[list(Program(0, self.program.steps, (loop,)).touched())], len(seen) - 1
        for length in range(1, done + 1):
            rise = np.unique(seen[-1][busy] - seen[-1 - length][busy])
            if len(rise) <= 1:
                cycles, rest = divmod(loop.repeats - done + length, length)
                final = seen[done - length + rest].copy()
                final[busy] += cycles * rise.sum()
                return final
        return None

    def _advance(self, ops: Sequence[Op], levels: NDArray) -> NDArray:
        row = self.row
        for op in ops:
            if isinstance(op, Fan):
                self._fan(op, levels)
            elif isinstance(op, Measure):
                waiting = self.rows[list(op.qubits)]
                levels[waiting] = np.maximum(levels[waiting], levels[row[op.qubit]])
                self._advance(op.if_one, levels)
            elif qubits := op.qubits:
                reached = levels[row[qubits[0]]]
                for qubit in qubits[1:]:
                    np.maximum(reached, levels[row[qubit]], out=reached)
                if self.counts(op):
                    reached += 1
                for qubit in qubits[1:]:
                    levels[row[qubit]] = reached
        return levels

    def _fan(self, fan: Fan, levels: NDArray) -> None:
        if id(fan) not in self._spokes:
            self._spokes[id(fan)] = self.rows[list(fan.spokes)].astype(np.int32)
        spokes, hub = self._spokes[id(fan)], self.row[fan.hub]
        if len(spokes):
            weight = self.counts(Native(fan.name, (fan.hub, fan.hub)))
            earlier = weight * np.arange(len(spokes))[:, None]
            chain = np.maximum.accumulate(np.maximum(levels[spokes] - earlier, levels[hub])) + earlier + weight
            levels[spokes], levels[hub] = chain, chain[-1]


def _max_plus(left: NDArray, right: NDArray) -> NDArray:
    return np.array([(weights[:, None] + right).max(axis=0) for weights in left]).reshape(right.shape)
