"""T counts of Hamiltonian evolution beside Qualtran and PennyLane's estimator. docs/fault-tolerant.md has the method.

python benchmarks/t_counts.py
"""

import math
from collections import Counter
from importlib import metadata
from pathlib import Path

import cirq
import numpy as np
import openfermion
import pennylane.estimator as qre
from qualtran.bloqs.block_encoding import SelectBlockEncoding
from qualtran.bloqs.chemistry.hubbard_model.qubitization import get_walk_operator_for_hubbard_model
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value
from scipy.special import jv

import gqsvt_compiler as gqsvt

EPSILON = 1e-3
ROTATIONS = ("RX", "RY", "RZ", "PhaseShift")


def chain(spins: int, couplings: dict[str, float], fields: list[float]) -> dict[str, float]:
    terms = {f"{'I' * q}{2 * p}".ljust(spins, "I"): j for q in range(spins - 1) for p, j in couplings.items()}
    return terms | {f"{'I' * q}X".ljust(spins, "I"): -h for q, h in enumerate(fields)}


def jordan_wigner(operator: object) -> dict[str, float]:
    qubits = openfermion.jordan_wigner(operator)
    count = openfermion.count_qubits(qubits)
    return {
        "".join(dict(w).get(q, "I") for q in range(count)): c.real for w, c in qubits.terms.items() if abs(c) > 1e-12
    }


def molecule(name: str) -> dict[str, float]:
    path = Path(openfermion.config.DATA_DIRECTORY, name)
    return jordan_wigner(openfermion.MolecularData(filename=str(path)).get_molecular_hamiltonian())


def problems() -> dict[str, tuple[dict[str, float], float, int | None]]:
    """The terms, the time, and the side of the lattice if it is a Hubbard model."""
    rng = np.random.default_rng(0)
    return {
        "Ising, 10 spins": (chain(10, {"Z": 1}, [1] * 10), 10, None),
        "Ising, 50 spins": (chain(50, {"Z": 1}, [1] * 50), 50, None),
        "Ising, 30 spins, field 0.8372": (chain(30, {"Z": 1}, [0.8372] * 30), 30, None),
        "Ising, 30 spins, random fields": (chain(30, {"Z": 1}, rng.random(30).tolist()), 30, None),
        "Heisenberg, 20 spins": (chain(20, dict.fromkeys("XYZ", 1), []), 20, None),
        "XXZ, 20 spins": (chain(20, {"X": 1, "Y": 1, "Z": 0.5}, []), 20, None),
        "Hubbard 4x4": (jordan_wigner(openfermion.fermi_hubbard(4, 4, 1, 4)), 10, 4),
        "Hubbard 8x8": (jordan_wigner(openfermion.fermi_hubbard(8, 8, 1, 4)), 10, 8),
        "H2, STO-3G": (molecule("H2_sto-3g_singlet_0.7414"), 10, None),
        "LiH, STO-3G": (molecule("H1-Li1_sto-3g_singlet_1.45"), 10, None),
    }


def queries(turns: float) -> int:
    """Both peers run the walk d times each way, where J_d first falls below half of epsilon for good."""
    return 2 * next(d for d in range(math.ceil(turns), 10**9) if abs(jv(d + 1, turns)) <= EPSILON / 2)


def priced(toffolis: int, t_gates: int, rotations: int, calls: int, budget: float) -> float:
    """The costs are those of one controlled walk. Each is followed by a general rotation, which is three."""
    total = (rotations + 3) * calls + 3
    return (4 * toffolis + t_gates) * calls + total * 3 * math.log2(total / budget)


def by_qualtran(terms: dict[str, float], time: float, side: int | None) -> list[tuple[float, int]]:
    alpha = sum(map(abs, terms.values()))
    words = tuple(cirq.DensePauliString(word, coefficient=np.sign(weight)) for word, weight in terms.items())
    prepare = StatePreparationAliasSampling.from_probabilities(
        np.abs(list(terms.values())), precision=EPSILON / 4 / time / len(terms)
    )
    select = SelectPauliLCU(prepare.selection_bitsize, len(words[0]), words)
    walks = [(QubitizationWalkOperator(SelectBlockEncoding(select=select, prepare=prepare)), alpha, EPSILON / 4)]
    if side:
        walk = get_walk_operator_for_hubbard_model(side, side, 1, 4)
        walks.append((walk, float(walk.sum_of_lcu_coefficients), EPSILON / 2))
    found = []
    for walk, norm, budget in walks:
        gates = get_cost_value(walk.controlled(), QECGatesCost())
        toffolis = gates.toffoli + gates.and_bloq + gates.cswap
        qubits = get_cost_value(walk.controlled(), QubitCount())
        found.append((priced(toffolis, gates.t, gates.rotation, queries(norm * time), budget), int(qubits)))
    return found


def by_pennylane(terms: dict[str, float], time: float) -> list[tuple[float, int]]:
    weights, width = np.abs(list(terms.values())), len(next(iter(terms)))
    select = qre.SelectPauli(qre.PauliHamiltonian(width, dict(Counter(word.replace("I", "") for word in terms))))
    prepares = [(qre.AliasSampling(len(terms), precision=EPSILON / 4 / time / weights.sum()), EPSILON / 4)]
    if np.ptp(weights) == 0:
        prepares.append((qre.UniformStatePrep(len(terms)), EPSILON / 2))
    found = []
    for prepare, budget in prepares:
        gate_set = {"Toffoli", "CNOT", "T", "Hadamard", "S", "X", "Y", "Z", *ROTATIONS}
        counted = qre.estimate(qre.Controlled(qre.Qubitization(prepare, select), 1, 0), gate_set=gate_set)
        gates = counted.gate_counts
        rotations = sum(gates.get(name, 0) for name in ROTATIONS)
        cost = priced(gates.get("Toffoli", 0), gates.get("T", 0), rotations, queries(weights.sum() * time), budget)
        found.append((cost, counted.total_wires))
    return found


def main() -> None:
    print(
        ", ".join(f"{name} {metadata.version(name)}" for name in ("qualtran", "pennylane")),
        end="\n\n",
    )
    print(
        "| problem | time | T count | qubits | Qualtran | qubits | PennyLane | qubits | ratio |\n" + "| --- " * 9 + "|"
    )
    ratios = []
    for name, (terms, time, side) in problems().items():
        acting = {word: weight for word, weight in terms.items() if word.strip("I")}
        peers = [min(by_qualtran(acting, time, side)), min(by_pennylane(acting, time))]
        best, qubits = min(peers)
        ours = gqsvt.report(
            "evolution", terms, time=time, epsilon=EPSILON, target="fault-tolerant", max_qubits=2 * qubits
        )
        ratios.append(ours["t_count"] * ours["scale"] / best)
        cells = [f"{round(n):,}" for n in (time, ours["t_count"], ours["qubits"], *peers[0], *peers[1])]
        print(f"| {name} | {' | '.join(cells)} | {ratios[-1]:.2f} |", flush=True)
    print(f"\nGeometric mean {np.exp(np.log(ratios).mean()):.2f}, worst {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
