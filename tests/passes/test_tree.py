"""Calls, nested loops, ANDs and their counts, against the same circuits unrolled."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit

from gqsvt_compiler.passes.cost.count import count, is_pair
from gqsvt_compiler.passes.cost.depth import depth
from gqsvt_compiler.passes.cost.t_count import TCount
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.link import link
from gqsvt_compiler.passes.ir.ops import CX, And, Angle, Call, Fan, Native, Phase, Rotation, controlled, gate, inverse
from gqsvt_compiler.passes.ir.program import Loop, Program, Step, once
from gqsvt_compiler.passes.ir.routine import Routine, named, opened
from gqsvt_compiler.passes.native.parameters import with_plain_parameters
from gqsvt_compiler.passes.simulate.evolve import unitary
from gqsvt_compiler.passes.synthesis.decompose_for_t import decompose_for_t
from gqsvt_compiler.passes.synthesis.iteration import one_hot
from gqsvt_compiler.passes.synthesis.lookup import apply_table, erase_table


def random_routine(rng, width, levels):
    def some_ops():
        ops = [
            CX(*rng.permutation(width)[:2].tolist()),
            gate(matrices.rotation("y", rng.normal()), int(rng.integers(width))),
        ]
        if levels:
            ops.insert(
                1,
                Call(
                    random_routine(rng, width, levels - 1), tuple(rng.permutation(width).tolist()), rng.random() < 0.5
                ),
            )
        return tuple(ops)

    forth = some_ops()
    turn = Step((Rotation("x", Angle(1, 0.5), 0), Rotation("z", Angle(0), 1), Phase(Angle(0, 0.3))), 2)
    steps = {
        "forth": Step(forth),
        "turn": turn,
        "back": Step(tuple(inverse(forth)), mirror_of="forth"),
        "end": Step(some_ops()),
    }
    loops = (Loop(("forth", "turn", "back", "turn"), rng.normal(size=(int(rng.integers(1, 4)), 4))), once("end"))
    return Routine("inner", Program(width, steps, loops))


@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_linking_keeps_the_matrix_and_the_counts(seed, inline):
    program = random_routine(np.random.default_rng(seed), 3, 2).program
    flat, linked = list(opened(program.unrolled())), link(program, inline=inline)
    assert not any(isinstance(op, Call) for step in linked.steps.values() for op in step.ops)
    np.testing.assert_allclose(unitary(linked.unrolled(), 3), unitary(flat, 3), rtol=0, atol=1e-11)
    assert count(linked) == count(Program.of(flat, 3))


@pytest.mark.parametrize("value", [0, 1])
def test_a_call_can_be_controlled(value):
    call = random_routine(np.random.default_rng(0), 2, 1).call()
    wanted = np.kron(unitary([call], 2), np.diag([1 - value, value])) + np.kron(np.eye(4), np.diag([value, 1 - value]))
    np.testing.assert_allclose(unitary(controlled([call], 2, value), 3), wanted, rtol=0, atol=1e-11)


def test_a_routine_states_its_own_adjoint():
    call = named("pair", [And(0, 1, 2), And(0, 1, 3)], undone=[CX(2, 3), *inverse([And(0, 1, 2)])])
    linked = link(Program.of([*call, *inverse(call)], 4), inline=False)
    assert [type(op).__name__ for op in linked.unrolled()] == ["And", "And", "CX", "Erase"]
    assert (TCount().guess(inverse(call)), TCount(unitary=True).guess(inverse(call))) == (0, 4)


@pytest.mark.parametrize("width", [6, 40])
@pytest.mark.parametrize("seed", range(5))
def test_depth_of_nested_loops_and_fans_is_qiskits(seed, width):
    rng = np.random.default_rng(seed)

    def step():
        pairs = [Native("cx", tuple(rng.permutation(width)[:2].tolist())) for _ in range(width * (1 + seed) // 3)]
        hub, *spokes = rng.permutation(width)[:5].tolist()
        return Step((*pairs, Fan("cx", tuple(spokes), hub)))

    steps = {"a": step(), "b": step(), "inner": Step(loops=(Loop(("a",), np.zeros((17, 0))),))}
    program, circuit = Program(width, steps, (Loop(("inner", "b"), np.zeros((15, 0))),)), QuantumCircuit(width)
    for op in program.unrolled():
        for each in op.gates() if isinstance(op, Fan) else [op]:
            circuit.cx(*each.qubits)
    assert depth(program, is_pair) == circuit.depth()


@pytest.mark.parametrize("matrix", [matrices.X, -matrices.Z, matrices.Y, matrices.H, matrices.S, matrices.SWAP])
@pytest.mark.parametrize("controls", [1, 2, 4])
def test_decomposing_for_t_keeps_the_gate(matrix, controls):
    width = controls + len(matrix) // 2
    op = gate(matrix, *range(controls, width), when={qubit: qubit % 2 for qubit in range(controls)})
    found = unitary(decompose_for_t([op], clean=range(width, width + 3), borrowable=()), width + 3)[::8, ::8]
    np.testing.assert_allclose(found, unitary([op], width), rtol=0, atol=1e-12)


def test_a_multi_controlled_not_takes_one_toffoli_fewer_than_its_controls():
    assert TCount().guess([gate(matrices.X, 9, when=dict.fromkeys(range(9), 1))]) == 4 * 8


@pytest.mark.parametrize("seed", range(3))
def test_a_lookup_gives_its_table_and_is_erased(seed):
    table, free = np.random.default_rng(seed).random((2, 3, 4)) < 0.5, iter(range(3, 99))
    find_row, rows = one_hot([0, 1], [0], free, control=None)
    find_column, columns = one_hot([0, 2, 3], [1, 2], free, control=None)
    targets, clean = [next(free) for _ in range(4)], [next(free), next(free)]
    load = [*find_row, *find_column, *apply_table("cx", table, rows, columns, targets, clean)]

    def after(ops, bits):
        bits = [*bits, *[0] * 11]
        for op in ops:
            for each in op.gates() if isinstance(op, Fan) else op.ands() if hasattr(op, "held") else [op]:
                bits[each.qubits[-1]] ^= all(bits[qubit] for qubit in each.qubits[:-1])
        return bits

    for row, high, low in np.ndindex(2, 2, 2):
        assert [after(load, [row, high, low])[t] for t in targets] == table[row, high + high * low].tolist()
        assert not any(after([*load, *erase_table(table, rows, columns, targets)], [row, high, low])[targets[0] :])


@pytest.mark.parametrize("whole", [False, True])
def test_plain_parameters_keep_the_circuit(whole):
    angles = [Angle(0, 0.5, 0.2), Angle(0, -0.5), Angle(1, 3.0, -1.0), Angle(0, 0.25)]
    gates = [op for angle in angles for op in (Native("rz", (0,), (angle,)), Native("h", (0,)))]
    step = Step((*gates, Phase(Angle(1, 0.7)), Phase(Angle(2))), 3)
    inner = Program(1, {"turn": step}, (Loop(("turn",), np.random.default_rng(0).normal(size=(4, 3))),))
    program = replace(
        inner, steps={"turn": step, "inner": Step(loops=inner.loops)}, loops=(*inner.loops, once("inner"))
    )
    plain = with_plain_parameters(program, whole=whole)
    assert {abs(op.parameters[0].factor) for op in plain.steps["turn"].ops[:8:2]} == {1.0}
    np.testing.assert_allclose(unitary(plain.unrolled(), 1), unitary(program.unrolled(), 1), rtol=0, atol=1e-12)
