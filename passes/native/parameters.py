"""Leave no arithmetic on a step's parameters but a sign and an offset.

OpenQASM types a gate's parameters as angles. A strict reader reduces them modulo a turn, so half of one is not
what was meant, and refuses to multiply one by a float.
"""

import math
from dataclasses import replace

import numpy as np

from gqsvt_compiler.passes.cost.t_gates import are_eighths
from gqsvt_compiler.passes.ir.euler import EIGHTH_TURN
from gqsvt_compiler.passes.ir.ops import Angle, Native, Op, Phase
from gqsvt_compiler.passes.ir.program import Loop, Program, Step
from gqsvt_compiler.targets.gates import names_in

_IN_TURNS = names_in("ionq")


def with_plain_parameters(program: Program, *, whole: bool = False) -> Program:
    """The same native program with one parameter for each multiple of an old one that a gate reads.

    With `whole`, the parameter is the gate's entire angle, made exact where it is a multiple of pi/4. A gate that
    is written in turns gets its parameter in turns.
    """
    sources = {name: _sources(step, whole) for name, step in program.steps.items()}

    def loop_for(loop: Loop) -> Loop:
        rows, times = loop.rows()
        parts = [
            source.factor * rows[:, columns.start + source.slot] + source.offset
            for name, columns in program.columns(loop)
            for source in sources[name]
        ]
        angles = np.column_stack(parts) if parts else rows[:, :0]
        if whole:
            angles = np.where(are_eighths(angles), np.rint(angles / EIGHTH_TURN) * EIGHTH_TURN, angles)
        return Loop(loop.body, np.broadcast_to(angles, (loop.repeats, len(parts))) if times > 1 else angles)

    changed = program.map_loops(loop_for)
    steps = {name: _step(step, sources[name], whole) if step.slots else step for name, step in changed.steps.items()}
    return replace(changed, steps=steps)


def _source(angle: Angle, gate: str, whole: bool) -> Angle:
    unit = 1 / math.tau if gate in _IN_TURNS else 1.0
    return angle if whole and angle.factor else Angle(angle.slot, unit * abs(angle.factor) or 1.0)


def _sources(step: Step, whole: bool) -> list[Angle]:
    """Each new parameter in terms of the old ones. An old one that no gate reads is kept, for the phase."""
    if not step.slots:
        return []
    read = [(op.name, p) for op in step.ops if isinstance(op, Native) for p in op.parameters if isinstance(p, Angle)]
    unread = set(range(step.slots)) - {angle.slot for _, angle in read}
    sources = dict.fromkeys([*(_source(angle, name, whole) for name, angle in read), *map(Angle, unread)])
    return sorted(sources, key=lambda source: source.slot)


def _step(step: Step, sources: list[Angle], whole: bool) -> Step:
    def through(angle: Angle, source: Angle) -> Angle:
        factor = angle.factor / source.factor
        return Angle(sources.index(source), factor, angle.offset - factor * source.offset)

    def rewritten(op: Op) -> Op:
        if isinstance(op, Native):
            parameters = (through(p, _source(p, op.name, whole)) if isinstance(p, Angle) else p for p in op.parameters)
            return replace(op, parameters=tuple(parameters))
        if isinstance(op, Phase) and isinstance(angle := op.angle, Angle):
            return Phase(through(angle, next(source for source in sources if source.slot == angle.slot)))
        return op

    return replace(step, ops=tuple(map(rewritten, step.ops)), slots=len(sources))
