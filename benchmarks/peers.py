"""What a careful user builds by hand and gives to a general compiler.

Mixed parity takes the paper's 2d controlled walks, and definite parity the textbook circuit. SELECT is unary
iteration with relative-phase Toffolis, and only SELECT is controlled. The angles come from our solver.

Run as a script, this is a whole Qiskit job: it is handed the angles, then builds, transpiles and writes the circuit.

python benchmarks/peers.py SPEC.json ANGLES.npy DEVICE.json OUT.qasm
"""

import json
import logging
import sys
from pathlib import Path

import numpy as np
from numpy.polynomial import Chebyshev
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap


class Job:
    """A JSON spec with a Chebyshev series in A/alpha. Qubits: system, ancillas, signal, then scratch."""

    def __init__(self, path: Path) -> None:
        spec = json.loads(path.read_text())
        f = np.array([complex(c) for c in spec["polynomial"]["chebyshev"]])
        self.f, self.transform = (f if f.imag.any() else f.real), spec["transform"]
        self.mixed = bool(f[::2].any() and f[1::2].any())
        self.terms = spec["matrix"].get("pauli")
        if self.terms:
            self.system, count = len(next(iter(self.terms))), (len(self.terms) - 1).bit_length()
        else:
            self.oracle = qasm3.loads((path.parent / spec["matrix"]["qasm"]).read_text())
            count = spec["matrix"]["ancillas"]
            self.system = self.oracle.num_qubits - count
        self.ancillas, self.signal = list(range(self.system, self.system + count)), self.system + count
        self.scratch = list(range(self.signal + 1, self.signal + 1 + count))

    def expected(self) -> np.ndarray:
        f = Chebyshev(self.f)
        if self.terms:
            a = SparsePauliOp(list(self.terms), list(self.terms.values())).to_matrix()
            values, vectors = np.linalg.eigh(a / sum(map(abs, self.terms.values())))
            return vectors * f(values) @ vectors.conj().T
        w, s, vh = np.linalg.svd(Operator(self.oracle.reverse_bits()).data[: 1 << self.system, : 1 << self.system])
        return (w if self.transform == "diamond" else vh.conj().T) * f(s) @ vh

    def angles(self) -> np.ndarray:
        from gqsvt_compiler.phases import solve_rotations
        from gqsvt_compiler.polynomials.chebyshev import laurent
        from gqsvt_compiler.strategies import STRATEGIES

        if self.mixed:
            return solve_rotations(laurent(self.f)).matrices
        return STRATEGIES["directional"].solve(self.f).angles

    def circuit(self, solved: np.ndarray, *, ladder: bool) -> QuantumCircuit:
        """With `ladder` the projector is a ladder of relative-phase Toffolis, else Qiskit's own MCX."""
        circuit, signal = self._blank(), self.signal
        query = self._query()
        flip = self._projector_not(ladder)
        if self.mixed:
            rotations, degree = solved, len(self.f) - 1
            reflect = self._blank()
            reflect.h(signal)
            reflect.compose(flip, inplace=True)
            reflect.h(signal)
            reflect.z(signal)
            circuit.unitary(rotations[0], [signal])
            for j, rotation in enumerate(rotations[1:]):
                opened = self._blank()
                opened.x(signal)
                for part in [opened, query, reflect, opened] if j < degree else [reflect, query]:
                    circuit.compose(part, inplace=True)
                circuit.unitary(rotation, [signal])
            return circuit
        angles, undone = iter(solved.tolist()), query.inverse()
        for rotate in (circuit.rz, circuit.ry, circuit.rz):
            rotate(next(angles), signal)
        for j in range(len(self.f) - 1):
            if j:
                if np.iscomplexobj(self.f):
                    circuit.rx(next(angles), signal)
                circuit.compose(flip, inplace=True)
                circuit.rz(-next(angles), signal)
                circuit.compose(flip, inplace=True)
            circuit.compose(undone if j % 2 else query, inplace=True)
        for rotate in (circuit.rz, circuit.ry, circuit.rz):
            rotate(next(angles), signal)
        return circuit

    def _blank(self) -> QuantumCircuit:
        return QuantumCircuit(self.scratch[-1] + 1)

    def _projector_not(self, ladder: bool) -> QuantumCircuit:
        compute, controls = self._blank(), list(self.ancillas)
        compute.x(controls)
        for spare in self.scratch[: len(controls) - 1] if ladder else ():
            compute.rccx(controls[0], controls[1], spare)
            controls = [*controls[2:], spare]
        circuit = compute.copy()
        circuit.mcx(controls, self.signal)
        return circuit.compose(compute.inverse())

    def _query(self) -> QuantumCircuit:
        circuit = self._blank()
        if not self.terms:
            return circuit.compose(self.oracle, [*self.ancillas, *range(self.system)])
        weights = np.zeros(1 << len(self.ancillas))
        weights[: len(self.terms)] = list(map(abs, self.terms.values()))
        prepare = QuantumCircuit(len(self.ancillas))
        prepare.append(StatePreparation(np.sqrt(weights / weights.sum())), prepare.qubits)
        prepare = transpile(prepare, basis_gates=["u", "cx"], optimization_level=1, seed_transpiler=0)
        circuit.compose(prepare, self.ancillas[::-1], inplace=True)
        self._select(circuit, list(self.terms.items()), self.signal if self.mixed else None, 0)
        return circuit.compose(prepare.inverse(), self.ancillas[::-1])

    def _select(self, circuit: QuantumCircuit, terms: list, control: int | None, level: int) -> None:
        if level == len(self.ancillas):
            ((word, coefficient),) = terms
            for qubit, letter in enumerate(word):
                if letter != "I":
                    getattr(circuit, f"c{letter.lower()}")(control, qubit)
            if coefficient < 0:
                circuit.z(control)
            return
        bit, half = self.ancillas[level], 1 << len(self.ancillas) - 1 - level
        if len(terms) <= half:
            self._select(circuit, terms, control, level + 1)
            return
        active = bit if control is None else self.scratch[level]
        circuit.x(bit)
        if control is not None:
            _margolus(circuit, control, bit, active)
        self._select(circuit, terms[:half], active, level + 1)
        circuit.x(bit)
        if control is not None:
            circuit.cx(control, active)
        self._select(circuit, terms[half:], active, level + 1)
        if control is not None:
            _margolus(circuit, control, bit, active)


def _margolus(circuit: QuantumCircuit, first: int, second: int, target: int) -> None:
    """An AND in three CX. Unlike `rccx`, it leaves no phase when a CX turns it into the sibling's AND."""
    for sign, control in ((1, second), (1, first), (-1, second)):
        circuit.ry(sign * np.pi / 4, target)
        circuit.cx(control, target)
    circuit.ry(-np.pi / 4, target)


def needs_routing(device: dict) -> bool:
    return 2 * len(device["edges"]) < device["qubits"] * (device["qubits"] - 1)


def by_qiskit(circuit: QuantumCircuit, device: dict, seed: int) -> QuantumCircuit:
    coupling = CouplingMap([*device["edges"], *(edge[::-1] for edge in device["edges"])])
    options = {"basis_gates": device["gates"], "coupling_map": coupling, "seed_transpiler": seed}
    return transpile(circuit, optimization_level=3, **options)


def two_qubit_costs(circuit: QuantumCircuit) -> tuple[int, int]:
    def is_pair(step) -> bool:
        return step.operation.num_qubits == 2

    return circuit.size(is_pair), circuit.depth(is_pair)


def optimised_by_pytket(circuit: QuantumCircuit):
    from pytket.passes import FullPeepholeOptimise
    from pytket.qasm import circuit_from_qasm_str

    plain = transpile(circuit, basis_gates=["u3", "cx"], optimization_level=0)
    result = circuit_from_qasm_str(qasm2.dumps(plain))
    FullPeepholeOptimise().apply(result)
    result.remove_blank_wires()
    return result


def routed_by_pytket(optimised, device: dict) -> tuple[int, int]:
    """Two-qubit gates and depth, after the passes that pytket's backends run at level 2."""
    from pytket import passes
    from pytket.architecture import Architecture

    circuit = optimised.copy()
    if needs_routing(device):
        passes.DefaultMappingPass(Architecture(list(map(tuple, device["edges"])))).apply(circuit)
    after = [passes.KAKDecomposition(allow_swaps=False), passes.CliffordSimp(False), passes.SynthesiseTket()]
    passes.SequencePass(after, strict=False).apply(circuit)
    return circuit.n_2qb_gates(), circuit.depth_2q()


def main(spec: Path, angles: Path, device: Path, out: Path) -> None:
    # Qiskit imports every plugin that is installed, which takes a second and which a plain install does not pay.
    sys.modules.update(dict.fromkeys(("qiskit_aer", "qiskit_ibm_runtime")))
    logging.disable()
    routed = by_qiskit(Job(spec).circuit(np.load(angles), ladder=True), json.loads(device.read_text()), 0)
    out.write_text(qasm3.dumps(routed))
    print(sum(count for name, count in routed.count_ops().items() if name in ("cx", "cz")))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
