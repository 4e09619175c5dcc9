"""Multi-controlled gates and the decompose pass, against matrices applied by index."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from synthesis_checks import assert_circuit, cx_count, random_unitary

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.cost.count import count
from gqsvt_compiler.passes.ir.matrices import CNOT, I2, SWAP, H, S, X, Y, Z, phase_shift, rotation
from gqsvt_compiler.passes.ir.ops import CX, Angle, Multiplexor, Phase, Rotation, gate
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.passes.simulate.evolve import evolve, unitary
from gqsvt_compiler.passes.synthesis.conjunction import relative_phase_toffoli
from gqsvt_compiler.passes.synthesis.controlled import controlled_unitary, multi_controlled_x
from gqsvt_compiler.passes.synthesis.decompose import clean_wanted, decompose
from gqsvt_compiler.passes.synthesis.projector import projector_controlled_not

RNG = np.random.default_rng(0)
GENERIC = random_unitary(2, RNG)


def checked_cost(matrix, controls, clean=0, dirty=0):
    """The CX count of a controlled gate, after running it on a random state of all but the clean qubits."""
    ends = np.cumsum([0, controls, len(matrix).bit_length() - 1, dirty, clean])
    control_qubits, targets, dirty_qubits, clean_qubits = map(range, ends, ends[1:])
    ops = controlled_unitary(matrix, control_qubits, targets, clean=clean_qubits, dirty=dirty_qubits)
    state = np.zeros((1 << controls, len(matrix), 1 << dirty, 1 << clean), dtype=complex)
    state[..., 0] = np.exp(7j * np.random.default_rng(1).random(state.shape[:-1]))
    wanted = state.copy()
    wanted[-1] = np.tensordot(matrix, state[-1], 1)
    assert abs(evolve(ops, state.ravel()) - wanted.ravel()).max() < 3e-13
    return cx_count(ops)


@pytest.mark.parametrize(("controls", "cost"), list(enumerate([0, 1, 6, 14, 30, 54, 86, 126, 174, 234])))
def test_not_without_spare_qubits(controls, cost):
    assert checked_cost(X, controls) == cost


@pytest.mark.parametrize("controls", range(3, 12))
def test_not_with_clean_qubits(controls):
    for clean in (1, 2, 3):
        assert checked_cost(X, controls, clean=clean) == 6 * controls - 6


@pytest.mark.parametrize(("controls", "cost"), list(enumerate([14, 20, 28, 36, 44, 56, 68, 80, 92], 3)))
def test_not_with_dirty_qubits(controls, cost):
    assert checked_cost(X, controls, dirty=1) == cost <= 12 * controls - 18
    assert checked_cost(X, controls, dirty=3) == max(14, 8 * controls - 12)


@pytest.mark.parametrize("spare", [{"clean": [999]}, {"clean": [998, 999]}, {"dirty": [998, 999]}])
def test_depth_is_logarithmic(spare):
    small, large = (
        count(Program.of(multi_controlled_x(range(k), k, **spare), 1000)).two_qubit_depth for k in (32, 512)
    )
    assert large < 2.5 * small


@pytest.mark.parametrize(("controls", "cost"), [(1, 1), (2, 3), (3, 6), (4, 10)])
def test_relative_phase_toffoli_is_a_toffoli_times_a_diagonal(controls, cost):
    ops = relative_phase_toffoli(range(controls), controls)
    assert np.allclose(abs(unitary(ops, controls + 1)), block_diag(np.eye((2 << controls) - 2), X), rtol=0, atol=1e-14)
    assert cx_count(ops) == cost


def test_margolus_gate_is_exact_on_a_zero_target():
    assert_circuit(relative_phase_toffoli([0, 1], 2), block_diag(I2, I2, Z, X), 1e-15)


@pytest.mark.parametrize(
    ("matrix", "cost"),
    [
        *((matrix, 0) for matrix in (I2, -I2, 1j * I2)),
        *((matrix, 1) for matrix in (Y, Z, -Z, -X, H, 1j * X, np.exp(0.3j) * GENERIC @ Z @ GENERIC.conj().T)),
        *((matrix, 2) for matrix in (S, GENERIC, rotation("y", 1e-9), -rotation("x", 1e-9))),
        (X @ phase_shift(0.4) @ rotation("x", 1e-9), 2),
    ],
)
def test_one_qubit_gates_under_any_number_of_controls(matrix, cost):
    assert checked_cost(matrix, 1) == cost
    for controls in (2, 3, 5):
        assert checked_cost(matrix, controls, clean=1) <= 6 * controls - 6
        assert checked_cost(matrix, controls, dirty=1) <= checked_cost(matrix, controls)


@pytest.mark.parametrize("controls", [4, 6, 8, 9, 12])
def test_special_unitaries_cost_linearly(controls):
    special = GENERIC / np.sqrt(np.linalg.det(GENERIC))
    assert checked_cost(special, controls) == max(8 * controls - 16, 12 * controls - 48)
    assert checked_cost(special, controls, clean=1) == 6 * controls - 10


@pytest.mark.parametrize("controls", [1, 2, 3, 5])
@pytest.mark.parametrize("spare", [{}, {"clean": 1}, {"clean": 2}, {"dirty": 1}])
def test_controlled_unitaries(controls, spare):
    rng = np.random.default_rng(controls)
    for matrix in (random_unitary(4, rng), random_unitary(8, rng), SWAP, np.kron(Y, H), 1j * np.eye(4)):
        checked_cost(matrix, controls, **spare)


def test_cheap_controlled_unitaries():
    assert checked_cost(SWAP, 1) == 8
    assert checked_cost(np.kron(np.kron(X, Y), Z), 1) == 3


@pytest.mark.parametrize("ancillas", range(5))
@pytest.mark.parametrize("complement", [False, True])
def test_both_projector_forms_are_the_same_gate(ancillas, complement):
    blocks = [X if (value == 0) != complement else I2 for value in range(1 << ancillas)]
    cheap, paper = (
        projector_controlled_not(range(ancillas), ancillas, method=method, complement=complement)
        for method in ("auto", "paper")
    )
    assert_circuit(cheap, block_diag(*blocks))
    assert_circuit(paper, block_diag(*blocks))
    assert cx_count(paper) == (2**ancillas - 1) * cx_count(cheap)


def test_projector_refusals():
    with pytest.raises(InputError, match="use 'auto'"):
        projector_controlled_not(range(70), 70, method="paper", clean=[71])
    with pytest.raises(InputError, match="'fast' is no method"):
        projector_controlled_not([0], 1, method="fast")


@pytest.mark.parametrize("seed", range(6))
def test_decompose_keeps_random_circuits(seed):
    rng = np.random.default_rng(seed)
    ops = [Phase(0.3), CX(4, 1), Multiplexor("x", rng.normal(size=4), (5, 0), 2)]
    for matrix in (X, Z, GENERIC, CNOT, SWAP, random_unitary(4, rng), block_diag(H, I2, I2, I2)):
        qubits, targets = rng.permutation(6).tolist(), len(matrix).bit_length() - 1
        when = {qubit: int(rng.integers(2)) for qubit in qubits[targets : rng.integers(targets, 7)]}
        ops.append(gate(matrix, *qubits[:targets], when=when))
    clean = [6, 7][: seed % 3]
    lowered = decompose(ops, clean=clean, borrowable=range(6 * (seed % 2)))
    cx_count(lowered)
    inputs = np.eye(64 << len(clean))[:, :: 1 << len(clean)]
    assert abs(evolve(lowered, inputs) - evolve(ops, inputs)).max() < 1e-13


def test_decompose_chooses_by_what_is_at_hand():
    hidden = [gate(block_diag(np.eye(62), X), *range(6))]
    assert cx_count(decompose(hidden)) == 54
    assert cx_count(decompose(hidden, borrowable=range(7))) == 28
    assert cx_count(decompose(hidden, clean=[6])) == 24
    symbolic = [Rotation("z", Angle(0), 0), Phase(Angle(1))]
    assert decompose(symbolic) == symbolic
    with pytest.raises(ValueError, match="given as clean"):
        decompose(hidden, clean=[5])


@pytest.mark.parametrize("controls", range(6))
def test_clean_wanted_is_where_the_cost_stops_falling(controls):
    for matrix in (
        X,
        I2,
        1j * I2,
        rotation("y", 0.3),
        GENERIC,
        SWAP,
        random_unitary(4, np.random.default_rng(2)),
    ):
        ops = [gate(matrix, *range(len(matrix) // 2), when=dict.fromkeys(range(2, 2 + controls), 1))]
        costs = [cx_count(decompose(ops, clean=range(10, 10 + clean))) for clean in range(4)]
        assert clean_wanted(ops) == costs.index(min(costs))


def test_decompose_refuses_before_building():
    with pytest.raises(InputError, match="gates in one step"):
        decompose([gate(random_unitary(64, RNG), *range(6))] * 500)
