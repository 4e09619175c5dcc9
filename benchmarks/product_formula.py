"""Time evolution beside Qiskit's best product formula at equal error. docs/benchmarks.md gives the method.

python benchmarks/product_formula.py
"""

import bisect
import itertools
import json
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import problems
from gates import best_by_qiskit, block_error
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import SuzukiTrotter
from scipy.linalg import expm

import gqsvt_compiler as gqsvt

SPINS, TIME = 6, 10.0
EPSILONS = (1e-1, 1e-3, 1e-6, 1e-9)
ORDERS = (1, 2, 4, 6, 8)
MOST_STEPS = 1 << 12


def formula(hamiltonian: SparsePauliOp, time: float, order: int, steps: int) -> QuantumCircuit:
    """Qiskit's formula, with each run of commuting rotations merged, which its transpiler does only in part."""
    circuit = QuantumCircuit(SPINS)
    rotations = SuzukiTrotter(order, reps=steps).expand(PauliEvolutionGate(hamiltonian, time))
    for letters, run in itertools.groupby(rotations, key=lambda rotation: rotation[0]):
        angles = Counter()
        for _, qubits, angle in run:
            angles[tuple(qubits)] += angle
        for qubits, angle in angles.items():
            getattr(circuit, f"r{letters.lower()}")(angle, *qubits)
    return circuit


def fewest_steps(hamiltonian: SparsePauliOp, exact: np.ndarray, order: int, allowed: float) -> tuple[int, float] | None:
    """With their error, on the input that `block_error` takes."""

    def error(steps: int) -> float:
        step = Operator(formula(hamiltonian, TIME / steps, order, 1)).data
        return float(np.linalg.norm((np.linalg.matrix_power(step, steps) - exact) @ problems.random_input(len(exact))))

    enough = next((1 << k for k in range(MOST_STEPS.bit_length()) if error(1 << k) <= allowed), None)
    if enough is None:
        return None
    steps = bisect.bisect_left(range(enough), True, lo=enough // 2 + 1, key=lambda count: error(count) <= allowed)
    return steps, error(steps)


def main() -> None:
    matrix = problems.spins(SPINS, "Z", "X", ring=False)
    # Either the couplings or the fields may come first.
    terms = list(matrix["pauli"].items())
    hamiltonians = [SparsePauliOp.from_list(each) for each in (terms, terms[::-1])]
    exact = expm(-1j * TIME * hamiltonians[0].to_matrix())
    print("| epsilon | our error | qubits | 2q gates | formula's order | steps | its error | its 2q gates | ratio |")
    print("| --- " * 9 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = problems.write_device(Path(folder), "full:16")
        device = json.loads(path.read_text())
        for epsilon in EPSILONS:
            polynomial = {"function": "evolution", "time": TIME, "epsilon": epsilon}
            compiled = gqsvt.compile({"polynomial": polynomial, "matrix": matrix}, target=path)
            report, layout = compiled.report, compiled.report["layout"]
            ends = layout["system_in"], layout["system_out"]
            error = compiled.scale * block_error(qasm3.loads(compiled.qasm()), *ends, exact / compiled.scale)
            tries = [
                (formula(hamiltonian, TIME, order, found[0]), order, *found)
                for hamiltonian in hamiltonians
                for order in ORDERS
                if (found := fewest_steps(hamiltonian, exact, order, error))
            ]
            circuit, order, steps, theirs = min(tries, key=lambda each: each[0].count_ops()["rzz"])
            gates = best_by_qiskit([circuit], device)[0]
            cells = [f"{epsilon:.0e}", f"{error:.1e}", report["qubits"], f"{report['two_qubit_gates']:,}", order, steps]
            cells += [f"{theirs:.1e}", f"{gates:,}", f"{report['cost'] / gates:.2f}"]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
