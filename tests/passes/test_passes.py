"""The passes, as Cirq transformers and on programs: same unitary, global phase included."""

import cirq
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import gqsvt_compiler as gqsvt
from gqsvt_compiler.passes import transformers
from gqsvt_compiler.passes.cost.count import count, is_pair
from gqsvt_compiler.passes.ir.matrices import H, rotation
from gqsvt_compiler.passes.ir.ops import CX, Phase, gate
from gqsvt_compiler.passes.ir.program import Loop, Program, Step
from gqsvt_compiler.passes.routing.permute import swaps_between
from gqsvt_compiler.passes.routing.region import regions
from gqsvt_compiler.passes.simulate.evolve import unitary
from gqsvt_compiler.passes.simulate.fuse import fuse

QUBITS = cirq.LineQubit.range(5)
DOMAIN = {cirq.H: 1, cirq.T: 1, cirq.X: 1, cirq.ry(0.3): 1, cirq.CNOT: 2, cirq.CZ: 2, cirq.ISWAP**0.3: 2, cirq.CCX: 3}
ONE_WAY = {"name": "one-way", "qubits": 5, "gates": ["rz", "sx", "x", "cx"], "directed": True}
ONE_WAY["edges"] = [[1, 0], [1, 2], [3, 2], [2, 4]]


def random_circuit(seed):
    circuit = cirq.testing.random_circuit(QUBITS, 12, 0.9, DOMAIN, random_state=seed)
    return circuit + cirq.global_phase_operation(np.exp(0.4j))


def pairs(circuit):
    return [tuple(q.x for q in op.qubits) for op in circuit.all_operations() if len(op.qubits) > 1]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["decompose", "merge_one_qubit_gates", "cancel_cx", "resynthesise_pairs", "optimise"])
def test_a_pass_keeps_the_unitary(name, seed):
    circuit = random_circuit(seed)
    assert_allclose(getattr(transformers, name)(circuit).unitary(QUBITS), circuit.unitary(QUBITS), rtol=0, atol=1e-11)


@pytest.mark.parametrize("seed", range(4))
def test_routing_then_optimising_then_native_gates(seed):
    circuit = random_circuit(seed)
    routed = transformers.optimise(transformers.route(circuit, target=ONE_WAY))
    native = transformers.to_native_gates(routed, target=ONE_WAY)
    assert set(pairs(native)) <= set(map(tuple, ONE_WAY["edges"]))
    assert len(pairs(native)) == len(pairs(routed))
    assert_allclose(native.unitary(QUBITS), circuit.unitary(QUBITS), rtol=0, atol=1e-11)


@pytest.mark.parametrize("seed", range(4))
def test_placing_gives_the_same_unitary_given_the_permutation(seed):
    circuit = random_circuit(seed)
    placed = transformers.place_and_route(circuit, target="line:5")
    assert all(abs(a - b) == 1 for a, b in pairs(placed.circuit))
    axes = [placed.end[q].x for q in QUBITS] + [5 + placed.start[q].x for q in QUBITS]
    found = placed.circuit.unitary(QUBITS).reshape((2,) * 10).transpose(axes).reshape(32, 32)
    assert_allclose(found, circuit.unitary(QUBITS), rtol=0, atol=1e-11)


def test_cancellation_looks_past_commuting_gates_only():
    a, b, c = QUBITS[:3]
    through = [cirq.CNOT(a, b), cirq.T(a), cirq.X(b), cirq.CNOT(a, c), cirq.CNOT(a, b)]
    assert pairs(transformers.cancel_cx(cirq.Circuit(through))) == [(0, 2)]
    assert len(pairs(transformers.cancel_cx(cirq.Circuit(cirq.CNOT(a, b), cirq.T(b), cirq.CNOT(a, b))))) == 2
    assert len(pairs(transformers.optimise(cirq.Circuit(cirq.CNOT(a, b), cirq.SWAP(a, b))))) == 2


def test_measurements_and_ignored_tags_stay():
    a, b = QUBITS[:2]
    kept = cirq.CNOT(a, b).with_tags("keep")
    circuit = cirq.Circuit(cirq.H(a), cirq.measure(a), cirq.H(a), cirq.CNOT(a, b), kept)
    assert transformers.optimise(circuit, context=cirq.TransformerContext(tags_to_ignore=("keep",))) == circuit


@pytest.mark.parametrize(("method", "cx"), [("auto", 14), ("paper", 98)])
def test_the_projector_controlled_not_of_the_paper(method, cx):
    circuit = cirq.Circuit(transformers.ProjectorControlledNot(3, complement=True).on(*QUBITS[:4]))
    wanted = np.kron(np.diag([1] + [0] * 7), np.eye(2)) + np.kron(np.diag([0] + [1] * 7), [[0, 1], [1, 0]])
    lowered = transformers.decompose(circuit, method=method)
    assert len(pairs(lowered)) == cx
    assert_allclose(circuit.unitary(), wanted, rtol=0, atol=1e-12)
    assert_allclose(lowered.unitary(), wanted, rtol=0, atol=1e-12)


def test_an_ignored_tag_inside_a_subcircuit_is_kept():
    circuit = cirq.Circuit(
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(QUBITS[0]).with_tags("keep"), cirq.X(QUBITS[0])))
    )
    assert transformers.optimise(circuit, context=cirq.TransformerContext(tags_to_ignore=("keep",))) == circuit


def test_gates_in_a_measuring_subcircuit_and_conditioned_ones_are_routed_and_made_native():
    a, b, c, d = QUBITS[:4]
    body = cirq.FrozenCircuit(cirq.X(a) ** sympy.Symbol("t"), cirq.CNOT(a, b), cirq.measure(b, key="m"))
    circuit = cirq.Circuit(
        cirq.CircuitOperation(body, qubit_map={b: d}, param_resolver={"t": 1}),
        cirq.CNOT(a, c).with_classical_controls("m"),
        cirq.CNOT(d, b).with_classical_controls(sympy.Eq(sympy.Symbol("m"), 0)),
        cirq.measure(a, b, c, d, key="all"),
    )
    native = transformers.to_native_gates(transformers.route(circuit, target=ONE_WAY), target=ONE_WAY)
    flat = cirq.unroll_circuit_op(native, tags_to_check=None)
    assert set(pairs(flat)) <= {*map(tuple, ONE_WAY["edges"]), (0, 1, 2, 3)}
    assert cirq.Simulator().run(native, repetitions=3).measurements["all"].tolist() == [[1, 0, 1, 1]] * 3


def test_a_clean_qubit_lowers_the_cost():
    *qubits, spare = cirq.LineQubit.range(7)
    circuit = cirq.Circuit(transformers.ProjectorControlledNot(5).on(*qubits))
    lowered = transformers.decompose(circuit, clean=[spare])
    assert len(pairs(lowered)) == 24
    assert_allclose(lowered.unitary()[::2, ::2], circuit.unitary(), rtol=0, atol=1e-12)


def test_native_gates_need_a_routed_circuit():
    with pytest.raises(gqsvt.InputError, match="not coupled"):
        transformers.to_native_gates(cirq.Circuit(cirq.CNOT(QUBITS[0], QUBITS[2])), target="line:3")
    with pytest.raises(gqsvt.InputError, match="symbols"):
        transformers.route(cirq.Circuit(cirq.CZ(QUBITS[0], QUBITS[2]) ** sympy.Symbol("t")), target="line:3")


def random_ops(rng, width, length):
    choices = [lambda a, b: CX(a, b), lambda a, b: gate(H, a), lambda a, b: gate(rotation("z", 0.3), b)]
    return [choices[rng.integers(3)](*rng.choice(width, 2, replace=False).tolist()) for _ in range(length)]


@pytest.mark.parametrize("seed", range(6))
def test_counts_without_unrolling_equal_cirqs_on_the_unrolled_circuit(seed):
    rng = np.random.default_rng(seed)
    steps = {name: Step(tuple(random_ops(rng, 5, 6))) for name in "abc"}
    loops = tuple(Loop(body, np.zeros((n, 0))) for body, n in ((("a",), 1), (("b", "c"), 3 + 7 * seed), (("c",), 2)))
    program = Program(5, steps, loops)

    def depth(ops):
        return len(cirq.Circuit(cirq.IdentityGate(len(op.qubits)).on(*map(cirq.LineQubit, op.qubits)) for op in ops))

    ops, counts = list(program.unrolled()), count(program)
    assert (counts.gates, counts.depth) == (len(ops), depth(ops))
    assert (counts.two_qubit_gates, counts.two_qubit_depth) == (sum(map(is_pair, ops)), depth(filter(is_pair, ops)))


@pytest.mark.parametrize("most", [1, 2, 4])
def test_fusing_keeps_the_unitary(most):
    ops = [*random_ops(np.random.default_rng(most), 6, 80), Phase(0.3)]
    assert_allclose(unitary(fuse(ops, most=most), 6), unitary(ops, 6), rtol=0, atol=1e-12)


@pytest.mark.parametrize("target", ["line:9", "grid:3x3", "heavy-hex:19"])
def test_any_placement_can_be_turned_into_any_other(target):
    device, rng = gqsvt.load_target(target), np.random.default_rng(0)
    (region,) = regions(device, device.qubits, device.qubits, 1)
    for _ in range(40):
        start, end, width = rng.permutation(region.size), rng.permutation(region.size), rng.integers(1, region.size + 1)
        holder = np.argsort(start)
        for a, b in swaps_between(start, end, width, region):
            assert region.price[a, b]
            holder[[a, b]] = holder[[b, a]]
        assert np.array_equal(np.argsort(holder)[:width], end[:width])
