"""A state-vector simulator for many long circuits that share their steps.

The gates between one varying angle and the next are multiplied together once, for all repeats and all circuits.
A qubit joins the state at its first gate and, if it must read 0, leaves after its last. So the queries to a tall
matrix run on the qubits of its columns alone.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.passes.ir.ops import Angle, Fan, Measure, Native, Op, Unitary, gate, relabel, touched, value_of
from gqsvt_compiler.passes.ir.program import Loop, Program
from gqsvt_compiler.passes.simulate.evolve import unitary
from gqsvt_compiler.passes.simulate.fuse import fuse
from gqsvt_compiler.targets.gates import gate_matrix

_ONE_MATRIX_QUBITS = 7  # Repeated gates on no more qubits than this are quickest as one matrix.
_KEPT_QUBITS = 16  # States on more are not remembered.
COSTS_INSTEAD = "`--costs`, or `lstsq_costs` in Python, sizes a run without simulating it"


@dataclass(frozen=True, eq=False)
class _Factor:
    """`matrix` gives the gate for a row of its loop's angles."""

    qubits: tuple[int, ...]
    matrix: Callable[[Sequence[float]], NDArray]


@dataclass(frozen=True, eq=False)
class _Body:
    """The steps of a loop, multiplied out."""

    factors: list[_Factor]
    qubits: frozenset[int]


class SharedStepSimulator:
    def __init__(self) -> None:
        self._numbers: dict[tuple[Op, ...], int] = {}
        self._met: dict[int, tuple[tuple[Op, ...], int]] = {}
        self._bodies: dict[tuple, _Body] = {}
        self._openings: dict[tuple, tuple[list[int], NDArray]] = {}

    def amplitudes(self, program: Program, kept: Sequence[int]) -> NDArray:
        """The final state of the `kept` qubits, from all zeros, where every other qubit reads 0."""
        loops = _first_put_off([(self._body(program, loop), loop.angles) for loop in _leaf_loops(program)])
        last_use = {qubit: number for number, (body, _) in enumerate(loops) for qubit in body.qubits}
        live: list[int] = []
        state = np.ones((), dtype=complex)
        opening: tuple | None = ()  # What has run so far, for as long as it had no angles.
        for number, (body, angles) in enumerate(loops):
            done = frozenset(qubit for qubit in body.qubits if last_use[qubit] == number and qubit not in kept)
            opening = None if opening is None or angles.shape != (1, 0) else (opening, body, done)
            if opening in self._openings:
                live, state = self._openings[opening]
                continue
            live, state = _widened(live, state, sorted(body.qubits))
            _run(body.factors, angles, live, state)
            state = state[(*(0 if qubit in done else slice(None) for qubit in live), ...)]
            live = [qubit for qubit in live if qubit not in done]
            if opening and len(live) <= _KEPT_QUBITS:
                self._openings[opening] = live, state
        live, state = _widened(live, state, kept)
        return state.transpose([live.index(qubit) for qubit in kept]).ravel()

    def _number(self, ops: tuple[Op, ...]) -> int:
        """The same for equal steps. Hashing a long one is slow, so one that was met before is known by its id."""
        if id(ops) not in self._met:
            self._met[id(ops)] = ops, self._numbers.setdefault(ops, len(self._numbers))
        return self._met[id(ops)][1]

    def _body(self, program: Program, loop: Loop) -> _Body:
        steps = [(program.steps[name].ops, part.start) for name, part in program.columns(loop)]
        key = tuple((self._number(ops), column) for ops, column in steps)
        if (body := self._bodies.get(key)) is None:
            gates = [(op, column) for ops, column in steps for op in _gates(ops)]
            factors: list[_Factor] = []
            for varies, run in itertools.groupby(gates, key=lambda pair: _varies(pair[0])):
                if varies:
                    factors += itertools.starmap(_varying, run)
                else:
                    factors += _multiplied([op for op, _ in run], repeated=loop.repeats > 1)
            body = self._bodies[key] = _Body(factors, frozenset(touched(op for op, _ in gates)))
        return body


def _leaf_loops(program: Program) -> list[Loop]:
    """The program as loops that call leaves only."""
    loops: list[Loop] = []
    for loop in program.loops:
        if loop.repeats > 1 and not any(program.steps[name].loops for name in loop.body):
            loops.append(loop)
            continue
        for row, (name, part) in itertools.product(loop.angles, program.columns(loop)):
            loops += (
                _leaf_loops(program.inside(name)) if program.steps[name].loops else [Loop((name,), row[None, part])]
            )
    return loops


def _first_put_off(loops: list[tuple[_Body, NDArray]]) -> list[tuple[_Body, NDArray]]:
    """The first step sets each circuit's own phase. It waits behind steps on other qubits, which circuits share."""
    first, *others = loops
    apart = list(itertools.takewhile(lambda loop: loop[0].qubits.isdisjoint(first[0].qubits), others))
    return [*apart, first, *others[len(apart) :]]


def _gates(ops: Iterable[Op]) -> Iterator[Op]:
    """Without the phase that the compiler keeps track of, since a written file lacks it."""
    for op in ops:
        if isinstance(op, Measure):  # An erasure: both readings are as likely, and end alike. This one runs most gates.
            yield gate(np.diag([0, np.sqrt(2)]), op.qubit)
            yield from _gates(op.if_one)
        elif isinstance(op, Fan):
            yield from op.gates()
        elif op.qubits:
            yield op


def _varies(op: Op) -> bool:
    return isinstance(op, Native) and any(isinstance(parameter, Angle) for parameter in op.parameters)


def _varying(op: Native, column: int) -> _Factor:
    angles = [Angle(p.slot + column, p.factor, p.offset) if isinstance(p, Angle) else p for p in op.parameters]
    return _Factor(op.qubits, lambda row: gate_matrix(op.name, [value_of(angle, row) for angle in angles]))


def _multiplied(ops: list[Op], *, repeated: bool) -> list[_Factor]:
    fused, qubits = fuse(ops), tuple(sorted(touched(ops)))
    if repeated and len(qubits) <= _ONE_MATRIX_QUBITS:
        return [_fixed(fused, qubits)]
    return [_fixed([op], op.qubits) for op in fused]


def _fixed(ops: list[Op], qubits: tuple[int, ...]) -> _Factor:
    if len(ops) == 1 and isinstance(ops[0], Unitary) and ops[0].targets == qubits:
        matrix = ops[0].matrix
    else:
        matrix = unitary(relabel(ops, {qubit: index for index, qubit in enumerate(qubits)}), len(qubits))
    return _Factor(qubits, lambda _: matrix)


def _widened(live: list[int], state: NDArray, qubits: Sequence[int]) -> tuple[list[int], NDArray]:
    """A copy of the state, with those of `qubits` that it lacks in |0>."""
    new = [qubit for qubit in qubits if qubit not in live]
    limits.require(len(live) + len(new), limits.SIMULATED_QUBITS, "the number of qubits to simulate", COSTS_INSTEAD)
    wider = np.zeros((2,) * (len(new) + len(live)), dtype=complex)
    wider[(0,) * len(new)] = state
    return new + live, wider


def _run(factors: list[_Factor], angles: NDArray, live: list[int], state: NDArray) -> None:
    work = len(angles) * state.size * sum(1 << len(factor.qubits) for factor in factors)
    limits.require(work, limits.SIMULATION_WORK, "the number of products to simulate", COSTS_INSTEAD)
    views = []
    for factor in factors:
        axes = [live.index(qubit) for qubit in factor.qubits]
        views.append((factor.matrix, state.transpose(axes + [k for k in range(len(live)) if k not in axes])))
    for row in angles.tolist():
        for matrix_for, view in views:
            matrix = matrix_for(row)
            view[...] = (matrix @ view.reshape(len(matrix), -1)).reshape(view.shape)
