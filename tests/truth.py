"""Independent truth for the end-to-end tests: NumPy for f(A), and Qiskit to read and run our files."""

import functools

import numpy as np
from numpy.polynomial import Chebyshev
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, Statevector
from scipy.stats import unitary_group

PAULI = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
STANDARD = set(get_standard_gate_name_mapping())


def pauli_matrix(terms):
    return sum(c * functools.reduce(np.kron, [PAULI[letter] for letter in word]) for word, c in terms.items())


def random_terms(rng, qubits, count, *, real=True):
    words = sorted({"".join(rng.choice(list("IXYZ"), qubits)) for _ in range(count)})
    return {word: rng.normal() + (0 if real else 1j * rng.normal()) for word in words}


def random_series(rng, degree, *, parity=None, real=False, height=0.9):
    a = rng.normal(size=degree + 1) + (0 if real else 1j * rng.normal(size=degree + 1))
    if parity is not None:
        a[1 - parity :: 2] = 0
    return Chebyshev(height * a / abs(Chebyshev(a)(np.cos(np.linspace(0, np.pi, 40 * degree + 1)))).max())


def random_matrix(rng, rows, columns, values):
    left, right = (unitary_group.rvs(n, random_state=rng) if n > 1 else np.eye(1) for n in (rows, columns))
    return left[:, : len(values)] * values @ right[: len(values)]


def random_qasm(rng, qubits, layers):
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{qubits}] q;"]
    for _ in range(layers):
        lines += [f"{name}({rng.uniform(-1, 1):.6f}) q[{q}];" for q in range(qubits) for name in ("ry", "rz")]
        order = rng.permutation(qubits)
        lines += [f"cx q[{a}], q[{b}];" for a, b in zip(order[::2], order[1::2], strict=False)]
    return "\n".join(lines) + "\n"


def block_of_qasm(text, ancillas):
    u = Operator(qasm3.loads(text).reverse_bits()).data
    return u[: len(u) >> ancillas, : len(u) >> ancillas]


def transformed(a, f, transform):
    if transform == "eigen":
        values, vectors = np.linalg.eigh(a)
        return vectors * f(values) @ vectors.conj().T
    w, s, vh = np.linalg.svd(a)
    if transform == "diamond":
        rank = int((s > 1e-10 * s[0]).sum())
        return w[:, :rank] * f(s[:rank]) @ vh[:rank]
    v = w if transform == "left" else vh.conj().T
    return v * f(np.pad(s, (0, len(v) - len(s)))) @ v.conj().T


def gates_in(text):
    """Every gate of a file with its qubits, the file's own definitions opened."""

    def opened(circuit, wires):
        assert circuit.global_phase == 0
        for step in circuit.data:
            on = [wires[circuit.find_bit(q).index] for q in step.qubits]
            if step.operation.name not in STANDARD:
                yield from opened(step.operation.definition, on)
            elif step.operation.name != "measure":
                yield step.operation, on

    circuit = qasm3.loads(text)
    return list(opened(circuit, range(circuit.num_qubits)))


def assert_compiles_to(compiled, wanted, *, device=None, epsilon=0.0, flat=False):
    """The written file, read by Qiskit, has the block `wanted`, the reported counts, and fits `device`."""
    report, gates = compiled.report, gates_in(compiled.qasm(flat=flat))
    layout = report["layout"]
    used = sorted({q for _, on in gates for q in on} | {*layout["system_in"], *layout["system_out"]})
    circuit = QuantumCircuit(len(used))
    for operation, on in gates:
        circuit.append(operation, [used.index(q) for q in on])

    def is_pair(step):
        return step.operation.num_qubits == 2

    counts = (circuit.size(), circuit.depth(), circuit.size(is_pair), circuit.depth(is_pair), len(used))
    assert counts == tuple(report[key] for key in ("gates", "depth", "two_qubit_gates", "two_qubit_depth", "qubits"))
    if device is not None:
        edges = set(device.edges) | (set() if device.directed else {edge[::-1] for edge in device.edges})
        assert {operation.name for operation, _ in gates} <= set(device.gates)
        assert {tuple(on) for _, on in gates if len(on) > 1} <= edges

    def positions(count, sites):
        return sum((np.arange(count) >> k & 1) << used.index(site) for k, site in enumerate(reversed(sites)))

    x = np.exp(2j * np.pi * np.random.default_rng(0).random(wanted.shape[1])) / np.sqrt(wanted.shape[1])
    state = np.zeros(1 << len(used), dtype=complex)
    state[positions(len(x), layout["system_in"])] = x
    found = Statevector(state).evolve(circuit).data[positions(len(wanted), layout["system_out"])]
    assert np.linalg.norm(report["scale"] * found - wanted @ x) <= epsilon + 1e-9 * report["scale"]
