"""Ops from and to Cirq, against Cirq's own unitaries."""

import cirq
import numpy as np
import pytest
import sympy
from synthesis_checks import assert_circuit, cx_count, random_unitary

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.bridges.cirq_bridge import ops_from_cirq, ops_to_cirq
from gqsvt_compiler.passes.ir.matrices import H, X, Y
from gqsvt_compiler.passes.ir.ops import (
    CX,
    And,
    Angle,
    Fan,
    Measure,
    Multiplexor,
    Native,
    Phase,
    Rotation,
    gate,
    inverse,
)
from gqsvt_compiler.passes.ir.routine import named
from gqsvt_compiler.passes.synthesis.decompose import decompose

QUBITS = a, b, c, d = cirq.LineQubit.range(4)
T = sympy.Symbol("t")
RNG = np.random.default_rng(0)
INNER = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(a), cirq.CZ(a, b) ** 0.3, cirq.global_phase_operation(1j)))


class Careless(cirq.Gate):
    """A three-qubit gate whose decomposition is the identity, whatever its matrix."""

    def __init__(self, matrix):
        self.matrix = matrix

    def _num_qubits_(self):
        return 3

    def _unitary_(self):
        return self.matrix

    def _decompose_(self, qubits):
        return []


@pytest.mark.parametrize(
    "operation",
    [
        cirq.rx(0.3)(c).with_tags("tag"),
        cirq.CNOT(d, a),
        cirq.FSimGate(0.2, 0.7)(c, a),
        cirq.global_phase_operation(np.exp(0.4j)),
        cirq.global_phase_operation(1j).controlled_by(b, c),
        cirq.CCX(d, a, c) ** 0.4,
        cirq.CSWAP(b, d, a),
        cirq.Y(a).controlled_by(d, b, c, control_values=[0, 1, (0, 1)]),
        cirq.H(a).controlled_by(b, c, control_values=cirq.SumOfProducts([(0, 1), (1, 0)])),
        cirq.GateOperation(cirq.ControlledGate(cirq.ISWAP, control_values=[0]), [c, a, d]),
        cirq.MatrixGate(random_unitary(8, RNG))(c, a, b),
        cirq.DiagonalGate(list(RNG.normal(size=16)))(*QUBITS),
        cirq.qft(d, a, b, c),
        cirq.QubitPermutationGate([2, 0, 1])(a, b, d),
        -1j * cirq.X(a) * cirq.Y(c) * cirq.Z(d),
        cirq.PauliStringPhasor(cirq.X(a) * cirq.Y(b) * cirq.Z(c), exponent_neg=0.3, exponent_pos=0.1),
        cirq.IdentityGate(3)(a, b, c),
        INNER.with_qubits(d, b).repeat(3),
        INNER.repeat(-2).controlled_by(c, control_values=[0]),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(b) ** T), param_resolver={T: 0.2}),
        Careless(1j * np.eye(8))(a, b, c),
        Careless(random_unitary(8, RNG))(d, b, c),
    ],
    ids=lambda operation: type(operation.gate or operation).__name__,
)
def test_operations_keep_their_unitary_both_ways(operation):
    wanted = cirq.Circuit(operation).unitary(QUBITS, QUBITS)
    ops = ops_from_cirq([operation], QUBITS)
    assert_circuit(ops, wanted)
    assert_circuit(decompose(ops), wanted)
    assert abs(cirq.Circuit(ops_to_cirq(ops, QUBITS)).unitary(QUBITS, QUBITS) - wanted).max() < 1e-13


def test_many_controls_stay_controls():
    qubits = cirq.LineQubit.range(31)
    ops = ops_from_cirq([cirq.X(qubits[30]).controlled_by(*qubits[:30])], qubits)
    assert cx_count(decompose(ops, clean=[31])) == 6 * 30 - 6


def test_every_kind_of_op_reaches_cirq():
    ops = [
        Phase(0.2),
        CX(2, 0),
        gate(Y, 1, when={3: 0}),
        gate(X, 2),
        Multiplexor("x", np.array([0.1, 0.5]), (0,), 3),
        Native("rz", (1,), (0.3,)),
        Native("cz", (1, 2)),
    ]
    wanted = cirq.Circuit(ops_to_cirq(ops, QUBITS)).unitary(QUBITS)
    assert_circuit(ops, wanted)
    assert_circuit(decompose(ops), wanted)
    with pytest.raises(TypeError, match="not filled in"):
        ops_to_cirq([Rotation("z", Angle(0), 0)], QUBITS)


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (cirq.measure(a, b, c), "measures"),
        (cirq.CircuitOperation(cirq.FrozenCircuit(cirq.measure(a))), "measures"),
        (cirq.X(a).with_classical_controls("m"), "reads a measurement"),
        (cirq.reset(a), "not unitary"),
        (cirq.depolarize(0.1, n_qubits=3)(a, b, c), "not unitary"),
        (cirq.bit_flip(0.1)(a).controlled_by(b), "not unitary"),
        (cirq.IdentityGate(qid_shape=[3])(cirq.LineQid(0, 3)), "dimension 3"),
        ((cirq.X(a) ** T).controlled_by(b, c, d), "no value for t"),
        (INNER.repeat(T), "repeats t times"),
        (INNER.repeat(10**12), "past the limit"),
        (cirq.X(cirq.NamedQubit("other")), "not among the qubits"),
        (cirq.MatrixGate(random_unitary(2, RNG).astype(np.complex64))(a), "double precision"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_unitary_on_qubits_is_refused(operation, message):
    with pytest.raises(InputError, match=message):
        ops_from_cirq([operation], QUBITS)


def test_ands_fans_and_calls_reach_cirq():
    product = And(0, 1, 2)
    routine = named("step", [product, Fan("cx", (2, 0), 3), Fan("cz", (1,), 3), gate(Y, 3), *inverse([product])])
    wanted = cirq.Circuit(cirq.CCX(a, b, c), cirq.CX(c, d), cirq.CX(a, d), cirq.CZ(b, d), cirq.Y(d), cirq.CCX(a, b, c))
    assert cirq.Circuit(ops_to_cirq(routine, QUBITS)) == wanted
    assert abs(cirq.Circuit(ops_to_cirq(inverse(routine), QUBITS)).unitary() - wanted.unitary().conj().T).max() < 1e-14


@pytest.mark.parametrize("seed", range(4))
def test_a_measured_erasure_reaches_cirq(seed):
    erase = [And(0, 1, 2), gate(H, 2), Measure(2, (gate(X, 2), Fan("cz", (0,), 1)))]
    circuit = cirq.Circuit(ops_to_cirq([gate(H, 0), gate(H, 1), *erase, *erase], QUBITS))
    state = cirq.Simulator(seed=seed).simulate(circuit).final_state_vector
    assert abs(state - np.tile([0.5, 0], 4)).max() < 1e-6
