"""Add up a program's global phase without the rounding that a million repetitions would multiply."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from gqsvt_compiler.passes.ir.euler import EIGHTH_TURN, snapped
from gqsvt_compiler.passes.ir.ops import Angle, Phase
from gqsvt_compiler.passes.ir.program import Program, Step, once

START = "start"

_TAU = 2 * (Fraction(math.pi) + Fraction(math.sin(math.pi)))  # sin(pi) is what the float leaves out of pi.
_SIXTEENTH_TURN = EIGHTH_TURN / 2


def reduced_sum(angles: Iterable[float]) -> float:
    """The sum, in [-pi, pi]. Multiples of pi/8 are counted as integers, so they add no rounding."""
    sixteenths, rests = 0, []
    for angle in angles:
        whole = round(angle / _SIXTEENTH_TURN)
        sixteenths += whole
        rests.append(angle - whole * _SIXTEENTH_TURN)
    return _reduced(_TAU * sixteenths / 16 + _exact_sum(rests))


def total_phase(program: Program) -> float:
    """The sum of every `Phase` of the unrolled program, in [-pi, pi]."""
    total = Fraction(0)
    for loop, entries in program.runs():
        rows, times = loop.rows()
        for name, columns in program.columns(loop):
            for angle in (op.angle for op in program.steps[name].ops if isinstance(op, Phase)):
                if isinstance(angle, Angle):
                    values = rows[:, columns.start + angle.slot].tolist()
                    total += Fraction(angle.factor) * _exact_sum(values) * times * entries
                total += _exact(angle.offset if isinstance(angle, Angle) else angle) * loop.repeats * entries
    return snapped(_reduced(total))


def with_start(program: Program, start: Step) -> Program:
    """`start`, run once before everything else."""
    if START in program.steps:
        raise ValueError(f"the step name {START!r} is kept for the global phase")
    return replace(program, steps={START: start, **program.steps}, loops=(once(START), *program.loops))


def _exact(angle: float) -> Fraction:
    sixteenths = round(angle / _SIXTEENTH_TURN)
    return _TAU * sixteenths / 16 if angle == sixteenths * _SIXTEENTH_TURN else Fraction(angle)


def _exact_sum(values: list[float]) -> Fraction:
    rounded = math.fsum(values)
    return Fraction(rounded) + Fraction(math.fsum([*values, -rounded]))


def _reduced(angle: Fraction) -> float:
    return float(angle - _TAU * round(angle / _TAU))
