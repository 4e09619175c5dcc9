"""Hoisting keeps the unitary, and leaves the qubits in the bases that it states."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gqsvt_compiler.passes.cost.count import is_pair, total
from gqsvt_compiler.passes.ir.matrices import rotation
from gqsvt_compiler.passes.ir.ops import CX, gate, inverse
from gqsvt_compiler.passes.ir.program import Loop, Program, Step
from gqsvt_compiler.passes.optimise.hoist import hoist
from gqsvt_compiler.passes.simulate.evolve import unitary

SYSTEM, PERIOD = range(3), ("u", "turn", "undone", "turn")


def program_of(*loops):
    tilts = [gate(rotation("y", 0.3 + qubit), qubit) for qubit in range(4)]
    u = (*tilts, CX(0, 1), CX(3, 0), CX(1, 2), *tilts, CX(2, 3), CX(0, 2), CX(1, 0), *tilts)
    steps = {"u": Step(u), "undone": Step(tuple(inverse(u)), mirror_of="u"), "end": Step((CX(3, 1), CX(1, 2)))}
    steps["turn"] = Step((gate(rotation("z", 0.7), 3),))
    return Program(4, steps, tuple(Loop(body, np.zeros((repeats, 0))) for body, repeats in loops))


@pytest.mark.parametrize("neighbours", [(), ("end",)])
@pytest.mark.parametrize(
    "loops",
    [
        [(PERIOD, 3), (("u",), 1)],
        [(("end",), 1), (("turn",), 1), (PERIOD, 2), (PERIOD[:3], 1)],
        [(("undone", "turn"), 1), (PERIOD, 2), (("end",), 1)],
        [(("end",), 1), (PERIOD, 2), (("end",), 1)],
    ],
)
def test_the_unitary_stays_and_the_gates_fall(loops, neighbours):
    program = program_of(*loops)
    hoisted, _ = hoist(program, "u", SYSTEM, neighbours=neighbours)
    assert total(hoisted, is_pair) < total(program, is_pair)
    assert_allclose(unitary(list(hoisted.unrolled()), 4), unitary(list(program.unrolled()), 4), rtol=0, atol=1e-12)


def test_the_bases_turn_each_step_back_into_the_original():
    program = program_of((PERIOD, 2))
    hoisted, bases = hoist(program, "u", SYSTEM)
    whole = [*bases["undone"], *hoisted.steps["u"].ops, *inverse(bases["u"])]
    assert_allclose(unitary(whole, 4), unitary(program.steps["u"].ops, 4), rtol=0, atol=1e-12)


@pytest.mark.parametrize("body", [("u", "turn", "u", "undone"), ("u", "end", "undone", "turn"), ("turn",)])
def test_nothing_moves_unless_the_two_take_turns_with_the_system_left_alone(body):
    assert hoist(program_of((body, 2)), "u", SYSTEM) is None
