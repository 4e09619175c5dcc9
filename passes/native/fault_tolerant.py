"""The gates of a fault-tolerant target: Cliffords, T, Toffoli, Z rotations, and erasure by measurement."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from gqsvt_compiler.passes.ir.global_phase import reduced_sum
from gqsvt_compiler.passes.ir.ops import And, Angle, Erase, Measure, Native, Op, Phase
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.passes.native import clifford_t_words as words
from gqsvt_compiler.targets import Target


def spell_for_fault_tolerance(framed: Program, target: Target, *, unitary: bool) -> Program:
    """`framed` is in h, x, rz and cx, with ANDs, erasures and fans. Every rz that is a power of T gets that name.

    An erasure becomes a measurement or, if `unitary`, Toffolis.
    """
    alphabet = words.Alphabet(target.gates)
    steps = {
        name: step if step.loops else replace(step, ops=tuple(_spelt(step.ops, alphabet, unitary)))
        for name, step in framed.steps.items()
    }
    return replace(framed, steps=steps)


def _spelt(ops: Iterable[Op], alphabet: words.Alphabet, unitary: bool) -> Iterator[Op]:
    phases = []
    for op in ops:
        match op:
            case And():
                yield Native("ccx", op.qubits)
            case Erase() if unitary:
                yield from (Native("ccx", each.qubits) for each in op.ands())
            case Erase():
                yield Native("h", (op.target,))
                yield Measure(op.target, (Native("x", (op.target,)), *op.held))
            case Native(name="rz", parameters=(angle,)) if not isinstance(angle, Angle) and words.is_exact(angle):
                word = words.nearest_power(angle)
                phases.append(word.phase)
                yield from (Native(name, op.qubits) for name in alphabet.gates(word.letters))
            case Phase(angle=angle) if not isinstance(angle, Angle):
                phases.append(angle)
            case _:
                yield op
    yield Phase(reduced_sum(phases))
