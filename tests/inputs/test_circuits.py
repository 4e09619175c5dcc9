"""A user's own U from OpenQASM, Cirq, Qiskit and PennyLane: its block, its ancillas and its warnings."""

from pathlib import Path

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, qasm3, transpile
from qiskit.circuit import Gate, Parameter, library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from scipy.linalg import expm

import gqsvt_compiler as gqsvt
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.spec import tables
from gqsvt_compiler.passes.simulate.evolve import unitary

V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


def oracle(circuit, folder=Path(), **keys):
    return tables.build_matrix(tables.matrix_table(circuit, folder) | keys, tables.Context(folder))


def block(circuit, **keys):
    matrix = oracle(circuit, **keys)
    size = 1 << matrix.width - matrix.ancillas
    return matrix.alpha * unitary(matrix.ops, matrix.width)[:size, :size]


def assert_close(found, wanted):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-11)


def ry(angle):
    return cirq.unitary(cirq.ry(angle))


@pytest.mark.parametrize(
    ("text", "wanted", "warning"),
    [
        (V2 + "qreg q[1]; gphase(0.5) q[0];", np.exp(0.5j) * np.eye(2), "PennyLane writes it for exp(-iγ)"),
        (V3 + "qubit q; U(1, 0, 0) q; gphase(0);", ry(1), "as Qiskit reads it"),
        (V3 + "qubit q; pow(0.5) @ U(1, 0, 0) q;", ry(0.5), "as Qiskit reads it"),
        (V3 + "qubit[2] q; ctrl @ U(0, 0, 0) q[1], q[0];", np.eye(4), "as Qiskit reads it"),
        (
            V3 + "gate f a { inv @ U(0, 0, 0) a; } gate g a { f a; } qubit[2] q; negctrl @ g q[1], q[0];",
            np.eye(4),
            "as Qiskit reads it",
        ),
        (V3 + "qubit[2] q; ctrl @ u3(0, 1, -1) q[1], q[0];", np.eye(4), "its body in stdgates.inc"),
        (V3 + "qubit q; pow(2) @ U(1, 0, 0) q;", ry(2), "as Qiskit reads it"),
        (V3 + "qubit[2] q; U(1, 0, 0) q[1]; ctrl @ id q[0], q[1];", np.kron(np.eye(2), ry(1)), None),
        (V3 + "qubit q;\npragma files a/*.inc\nry(1.0) q;\n/* note */\nry(0.2) q;", ry(1.2), None),
        (V3 + "qubit q;\n@note a; x q;\nry(1.0) q; // one\rry(0.2) q;", ry(1.2), None),
        (V3 + "qubit q; inv @ry(1.0) q; pow(2) @ry(0.2) q;", ry(-0.6), None),
        (V3 + "qubit q; ry(uint[4](-1)) q; const uint[2] n = 5; ry(n) q;", ry(16), None),
        (V3 + "qubit q; for float x in {1, 2} { ry(x / 4) q; } for uint[2] i in {5} { ry(i) q; }", ry(1.75), None),
        (
            V3 + "gate g(a, b, c) p { ry(b) p; } qubit q; g(X, 0.5, (0.1+0.7j)) q; inv @ g([1, 2], 2, 1j) q;",
            ry(-1.5),
            None,
        ),
        (V2 + "qreg q[2]; ry(1.0) q[1]; id q[0],q[1];", np.kron(np.eye(2), ry(1)), None),
        (V2 + "qreg pragma[1]; ry(1/2) pragma[0];", ry(0.5), None),
        (V3 + "def f(float a, qubit p) { ry(a) p; } qubit q; f(1, q); f(0.5, q);", ry(1.5), None),
        (
            V3 + "qubit[2] q; bit[2] b; b[0] = measure q[0]; ry(1) q[1]; b[1] = measure q[1];",
            np.kron(np.eye(2), ry(1)),
            "measurements are left out",
        ),
    ],
)
def test_what_exporters_write(text, wanted, warning, caplog):
    assert_close(block(text, ancillas=0), wanted)
    assert [warning in message for message in caplog.messages] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("ry(uint(-1)) q;", "word size"),
        ("ry(int[4](9)) q;", "does not fit"),
        ("ry(-1 % 3) q;", "sign of the remainder"),
        ("for angle a in {7.0} { ry(a) q; }", "use float for an angle"),
        ("gate g(a) p { ry(a) p; } g(X) q;", "'X' has no value"),
        ("gate g(a) p { x p; } g(X, Y) q;", "takes 1"),
        ("id q, r;", "unknown qubit"),
        ("x @note\n q;", "line 3"),
    ],
)
def test_what_readers_differ_on_is_refused(code, message):
    with pytest.raises(InputError, match=message):
        oracle(f"{V3}qubit q; {code}", ancillas=0)


def test_a_file_warns_once(tmp_path, caplog):
    (tmp_path / "u.qasm").write_text(V3 + "qubit q; measure q;")
    oracle("u.qasm", tmp_path, ancillas=0)
    assert len(caplog.messages) == 1


def mixing(registers=(("sys", 1), ("anc", 1), ("q", 2))):
    circuit = QuantumCircuit(*(QuantumRegister(size, name) for name, size in registers))
    for layer in range(3):
        for qubit in range(4):
            circuit.ry(0.3 + qubit + layer, qubit)
            circuit.rz(0.7 * qubit - layer, qubit)
            circuit.cx(qubit, (qubit + 1) % 4)
    return circuit


def block_of(matrix, ancillas):
    width = len(matrix).bit_length() - 1
    at_zero = tuple(0 if qubit in ancillas else slice(None) for qubit in range(width))
    return matrix.reshape((2,) * 2 * width)[at_zero * 2].reshape(1 << width - len(ancillas), -1)


def matrix_of(circuit):
    return Operator(circuit).reverse_qargs().data


@pytest.mark.parametrize(
    ("given", "qubits"),
    [
        *[(2, [0, 1]), ("2", [0, 1]), (np.int64(2), [0, 1]), (2.0, [0, 1]), ("[]", []), ([], [])],
        *[("anc", [1]), ("q", [2, 3]), ("q, sys", [0, 2, 3]), (["anc", "q[1]"], [1, 3]), ('["sys", "anc"]', [0, 1])],
        *[("0,2", [0, 2]), ("[2]", [2]), ("2,", [2]), ("q[0]", [2]), ((3, 1), [1, 3]), (np.array([3]), [3])],
        *[(range(1, 3), [1, 2]), ("$3", [3])],
    ],
    ids=str,
)
def test_ancillas_stand_anywhere(given, qubits):
    circuit = mixing()
    for form in (circuit, qasm3.dumps(circuit)):
        assert_close(block(form, ancillas=given), block_of(matrix_of(circuit), qubits))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("ancs", "did you mean 'anc'"),
        ("q[2]", "'q' has no qubit 2"),
        ("q[0:1]", "names no register"),
        ([4], "has no qubit 4"),
        ([-1], "at least 0"),
        ("anc,1", "listed twice"),
        ("sys,anc,q", "no system qubit"),
        (" ", "empty"),
        (True, "not a number"),
        ([1.5], "not a whole number"),
        ({"anc": 1}, "not a count"),
        (QuantumRegister(1, "other"), "not a count"),
    ],
    ids=str,
)
def test_wrong_ancillas_are_refused(given, message):
    with pytest.raises(InputError, match=f"^ancillas: .*{message}"):
        oracle(mixing(), ancillas=given)


def test_a_count_that_misses_a_register_named_as_ancillas_warns(caplog):
    oracle(mixing(), ancillas=2)
    assert not caplog.messages
    oracle(mixing(), ancillas=1)
    assert "'anc' is taken to be in the system" in caplog.text


def test_ancillas_as_a_librarys_own_objects():
    circuit = mixing()
    wanted = block_of(matrix_of(circuit), [0, 2, 3])
    assert_close(block(circuit, ancillas=[circuit.qregs[2], circuit.qubits[0]]), wanted)
    assert_close(block(circuit, ancillas=circuit.qregs[1]), block_of(matrix_of(circuit), [1]))
    a, b, c = cirq.GridQubit.rect(1, 3)
    grid = cirq.Circuit(cirq.MatrixGate(random_unitary(8, seed=1).data)(a, b, c))
    for given in (b, [b], "q(0, 1)", "[q(0, 1)]"):
        assert_close(block(grid, ancillas=given), block_of(grid.unitary(), [1]))
    assert_close(block(grid, ancillas=[b], qubits=[c, b, a]), block_of(grid.unitary([c, b, a]), [1]))


def test_phase_and_named_ancillas_reach_the_compiled_circuit():
    text = V3 + "qubit sys; qubit anc; ry(0.8) anc; cz anc, sys; ry(-0.8) anc; gphase(-0.4);"
    wanted = np.diag([1, np.cos(0.8)])
    assert_close(block(text, ancillas="anc", phase="0.4", alpha=2), 2 * wanted)
    assert_close(
        compiled_block(gqsvt.compile([0.1, 0.2, 0.3], text, ancillas="anc", phase=0.4)),
        0.1 * np.eye(2) + 0.2 * wanted + 0.3 * wanted**2,
    )


def compiled_block(compiled):
    report, qubits = compiled.report, sorted(compiled.circuit.all_qubits())
    assert report["layout"]["system_in"] == report["layout"]["system_out"]
    others = [index for index, qubit in enumerate(qubits) if qubit.x not in report["layout"]["system_in"]]
    return report["scale"] * block_of(compiled.circuit.unitary(qubits), others)


def wide_gates():
    inner = random_circuit(2, 3, seed=5)
    inner.global_phase = 0.9
    return [
        library.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
        library.CUGate(0.1, 0.2, 0.3, 0.4).control(2, ctrl_state=1, annotated=False),
        library.RYGate(0.3).control(3, ctrl_state=1, annotated=False),
        library.GlobalPhaseGate(0.3).control(2, ctrl_state=2, annotated=False),
        library.UnitaryGate(random_unitary(8, seed=2)),
        library.UnitaryGate(random_unitary(4, seed=2)).control(2, ctrl_state=1, annotated=False),
        inner.to_gate().control(2, ctrl_state=2, annotated=False),
        inner.to_gate().control(1, annotated=False).inverse(),
        inner.to_gate().power(-2, annotated=True).control(2, ctrl_state=1, annotated=True).inverse(annotated=True),
        inner.to_gate().power(0.3, annotated=True),
        inner.to_instruction(),
        library.MCMTGate(library.HGate(), 2, 2),
        library.MCXGate(3, ctrl_state=3),
        library.MCPhaseGate(0.4, 3, ctrl_state=4),
        library.RC3XGate(),
        library.QFTGate(3),
        library.PermutationGate([2, 0, 1]),
        library.DiagonalGate(np.exp(1j * np.arange(8))),
        library.UCRYGate([0.1, 0.2, 0.3, 0.5]),
        library.StatePreparation(np.arange(8) * 1j + 1, normalize=True),
        library.PauliGate("XYZ"),
        library.PauliEvolutionGate(SparsePauliOp(["XXI", "YYZ", "III"], [0.3, 0.4, 0.5]), 0.7),
    ]


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("gate", wide_gates(), ids=lambda gate: gate.name[:12])
def test_qiskits_gates_match_its_operator(gate, caplog):
    circuit = QuantumCircuit(4, global_phase=0.2)
    circuit.append(gate, [2, 0, 3, 1][: gate.num_qubits])
    assert_close(block(circuit, ancillas=0), matrix_of(circuit))
    assert not caplog.messages


@pytest.mark.parametrize("seed", range(8))
def test_random_qiskit_circuits_match_its_operator(seed):
    circuit = random_circuit(5, 12, max_operands=4, seed=seed)
    circuit.global_phase = seed
    assert_close(block(circuit, ancillas=0), matrix_of(circuit))


def test_qiskits_controls_stay_controls():
    circuit = QuantumCircuit(40)
    circuit.mcx(list(range(39)), 39, ctrl_state=1)
    (op,) = oracle(circuit, ancillas=0).ops
    assert (op.controls, op.values, op.targets) == (tuple(range(39)), (1,) + (0,) * 38, (39,))


def test_what_is_dropped_from_a_qiskit_circuit_is_said(caplog):
    circuit = mixing([("q", 4)])
    assert_close(block(circuit.measure_all(inplace=False), ancillas=0), matrix_of(circuit))
    oracle(
        transpile(circuit, initial_layout=[1, 0, 2, 3], optimization_level=0, coupling_map=[[0, 1], [1, 2], [2, 3]]),
        ancillas=0,
    )
    evolution = QuantumCircuit(1)
    evolution.append(library.PauliEvolutionGate(SparsePauliOp(["X", "Z"]), 0.5), [0])
    assert_close(block(evolution, ancillas=0), expm(-0.5j * cirq.unitary(cirq.Z)) @ expm(-0.5j * cirq.unitary(cirq.X)))
    for word, message in zip(["measurements", "layout", "product formula"], caplog.messages, strict=True):
        assert word in message


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.rz(Parameter("t"), 0), "'t' has no value"),
        (lambda c: c.reset(0), "'reset' is not a unitary gate"),
        (lambda c: c.initialize([0, 1], 0), "'reset' is not a unitary gate"),
        (lambda c: c.append(Gate("box", 1, []), [0]), "'box' is not a unitary gate"),
        (lambda c: (c.measure(0, 0), c.x(0)), "a measurement comes before 'x'"),
        (lambda c: c.if_test((c.clbits[0], 1), QuantumCircuit(1), [1], []), "classical control"),
    ],
)
def test_qiskit_circuits_that_are_not_unitary_are_refused(change, message):
    circuit = QuantumCircuit(2, 1)
    change(circuit)
    with pytest.raises(InputError, match=message):
        oracle(circuit, ancillas=0)


def test_pennylane_tapes_match_its_matrix():
    import pennylane as qml

    hamiltonian = qml.dot([0.5, -0.3, 0.2], [qml.X(0) @ qml.Z(1), qml.Y(1), qml.Z(0)])
    gates = [
        qml.GlobalPhase(0.3),
        qml.ctrl(qml.IsingXY(0.4, [3, 0]), control=[2, 1], control_values=[0, 1]),
        qml.adjoint(qml.QFT([1, 3, 0])),
        qml.ctrl(qml.GlobalPhase(0.2), control=[0, 1, 2]),
        qml.PrepSelPrep(hamiltonian, control=[2, 3]),
        qml.BlockEncode([[0.1, 0.2], [0.3, 0.4]], wires=[3, 1]),
    ]
    tape = qml.tape.QuantumScript(gates)
    assert_close(block(tape, ancillas=0), qml.matrix(tape, wire_order=range(4)))
    encoded = block(qml.tape.QuantumScript(gates[4:5]), ancillas=[2, 3])
    assert_close(encoded, qml.matrix(hamiltonian, wire_order=[0, 1]))
    named = qml.tape.QuantumScript([qml.CRY(1.0, ["s", "a"])])
    assert_close(block(named, ancillas="a", qubits=["s", "a"]), np.diag([1, np.cos(0.5)]))
    with pytest.raises(InputError, match="give their order"):
        oracle(named, ancillas="a")
    with pytest.raises(InputError, match="not a unitary"):
        oracle(qml.tape.QuantumScript([qml.StatePrep([0, 1], 0)]), ancillas=0)
