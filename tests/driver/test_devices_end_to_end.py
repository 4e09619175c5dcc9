"""A polynomial compiled for each vendor gives f(A) in that vendor's own software."""

import re

import cirq
import cirq_google
import numpy as np
import pytest
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from numpy.testing import assert_allclose
from pytket.qasm import circuit_from_qasm_str
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime.fake_provider import FakeFez
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import gqsvt_compiler

A = np.array([[0.3, 0.4 + 0.2j], [0.4 - 0.2j, -0.3]])
WANTED = (0.1 * np.eye(2) + 0.3 * A + 0.2j * A @ A)[:, 0]


def compiled_for(target, **keys):
    polynomial = {"monomial": [0.1, 0.3, "0.2j"], **keys}
    spec = {"polynomial": polynomial, "matrix": {"pauli": {"X": 0.4, "Y": -0.2, "Z": 0.3}}}
    return gqsvt_compiler.compile(spec, target=target)


def first_column(compiled, state, qubits):
    """The block's first column, from a state of `qubits` in which the first is the most significant."""
    (system,) = compiled.report["layout"]["system_out"]
    return compiled.scale * np.asarray(state)[[0, len(state) >> (1 + qubits.index(system))]]


def qiskit_column(compiled, circuit):
    gates = [(step.operation, [circuit.find_bit(q).index for q in step.qubits]) for step in circuit.data]
    qubits = sorted({qubit for _, on in gates for qubit in on})
    small = QuantumCircuit(len(qubits))
    for operation, on in gates:
        small.append(operation, [qubits.index(qubit) for qubit in on])
    return first_column(compiled, Statevector(small).data, qubits[::-1])


def test_an_ibm_backend():
    backend = FakeFez()
    compiled = compiled_for(backend)
    circuit = qasm3.loads(compiled.qasm("ibm"))
    assert is_isa_circuit(circuit, backend.target) == ""
    assert_allclose(qiskit_column(compiled, circuit), WANTED, rtol=0, atol=1e-10)


@pytest.mark.parametrize(("target", "first_label"), [("iqm-garnet", 1), ("ionq-aria", 0), ("ionq-forte", 0)])
def test_braket(target, first_label):
    compiled = compiled_for(target)
    text = compiled.qasm("braket")
    qubits = sorted({int(label) - first_label for label in re.findall(r"\$(\d+)", text)})
    result = LocalSimulator().run(Program(source=text + "#pragma braket result state_vector"), shots=0).result()
    assert_allclose(first_column(compiled, result.values[0], qubits), WANTED, rtol=0, atol=1e-10)


def test_willow():
    compiled = compiled_for("google-willow")
    cirq_google.engine.create_device_from_processor_id("willow_pink").validate_circuit(compiled.circuit)
    order = [*(compiled.circuit.all_qubits() - set(compiled.system_out)), *compiled.system_out]
    state = cirq.final_state_vector(compiled.circuit, qubit_order=order, dtype=np.complex128)
    assert_allclose(compiled.scale * state[:2], WANTED, rtol=0, atol=1e-10)


def test_quantinuum():
    compiled = compiled_for("quantinuum-h2")
    circuit = circuit_from_qasm_str(compiled.qasm("qasm2"))
    circuit.remove_blank_wires()
    qubits = [qubit.index[0] for qubit in circuit.qubits]
    assert_allclose(first_column(compiled, circuit.get_statevector(), qubits), WANTED, rtol=0, atol=1e-10)


def test_clifford_t():
    compiled = compiled_for("clifford-t", epsilon=1e-2)
    text = compiled.qasm("qasm2", flat=True)
    circuit = qasm2.loads(text)
    assert np.linalg.norm(qiskit_column(compiled, circuit) - WANTED) <= 1e-2
    assert compiled.report["t_count"] == circuit.count_ops()["t"] + circuit.count_ops().get("tdg", 0)
