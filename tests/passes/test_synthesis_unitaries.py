"""Unitaries, multiplexors and states against the matrices they were asked for."""

import itertools
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import block_diag, expm
from synthesis_checks import assert_circuit, cx_count, random_unitary

from gqsvt_compiler.passes.ir.matrices import CNOT, I2, PAULI, SWAP, H, X, Y, Z
from gqsvt_compiler.passes.simulate.evolve import evolve
from gqsvt_compiler.passes.synthesis.multiplexor import diagonal, multiplexed_rotation
from gqsvt_compiler.passes.synthesis.state import prepare_by_rotations, prepare_state
from gqsvt_compiler.passes.synthesis.two_qubit import cx_needed, saving_diagonal, two_qubit_unitary
from gqsvt_compiler.passes.synthesis.unitary import unitary

QUARTER = np.pi / 4


def interaction(x, y, z, rng):
    core = expm(1j * (x * np.kron(X, X) + y * np.kron(Y, Y) + z * np.kron(Z, Z)))
    before, after = (np.kron(random_unitary(2, rng), random_unitary(2, rng)) for _ in range(2))
    return after @ core @ before


@pytest.mark.parametrize(
    ("coordinates", "count"),
    [
        ((0, 0, 0), 0),
        ((2 * QUARTER, 0, -2 * QUARTER), 0),
        ((QUARTER, 0, 0), 1),
        ((-QUARTER, 2 * QUARTER, 0), 1),
        ((1e-12, 0, 0), 2),
        ((QUARTER - 1e-12, 0, 0), 2),
        ((QUARTER, QUARTER, 0), 2),
        ((QUARTER, 1e-9, 0), 2),
        ((0.3, 0.3, 0), 2),
        ((QUARTER, QUARTER, QUARTER), 3),
        ((0.3, 0.3, 0.3 + 1e-9), 3),
        ((0.5, 0.2, 1e-12), 3),
        ((1e-9, 1e-9, 1e-9), 3),
    ],
)
def test_two_qubit_unitaries_take_the_fewest_cx(coordinates, count):
    rng = np.random.default_rng(1)
    for order in itertools.permutations(coordinates):
        matrix = interaction(*order, rng)
        ops = two_qubit_unitary(matrix, 0, 1)
        assert_circuit(ops, matrix, 1e-14)
        assert cx_count(ops) == cx_needed(matrix) == count


def test_two_qubit_permutations_and_qubit_order():
    for order in itertools.permutations(range(4)):
        matrix = np.eye(4)[list(order)]
        assert_circuit(two_qubit_unitary(matrix, 1, 0), SWAP @ matrix @ SWAP, 1e-14)
    assert two_qubit_unitary(np.eye(4), 0, 1) == []


def test_a_diagonal_saves_the_third_cx_even_near_degenerate_points():
    rng = np.random.default_rng(2)
    for coordinates in itertools.product([1e-9, 1e-5, 0.4, QUARTER], repeat=3):
        matrix = interaction(*coordinates, rng)
        assert cx_needed(matrix * saving_diagonal(matrix)) <= 2


@pytest.mark.parametrize(("qubits", "count"), [(1, 0), (2, 3), (3, 19), (4, 95), (5, 423)])
def test_generic_unitaries_meet_the_known_counts(qubits, count):
    matrix = random_unitary(1 << qubits, np.random.default_rng(qubits))
    ops = unitary(matrix, range(qubits))
    assert_circuit(ops, matrix)
    assert cx_count(ops) == count


@pytest.mark.parametrize(("qubits", "count"), [(3, 19), (4, 95)])
def test_degenerate_and_nearly_degenerate_unitaries(qubits, count):
    rng, size = np.random.default_rng(3), 1 << qubits
    noise = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    cases = [
        np.eye(size),
        np.eye(size)[rng.permutation(size)],
        np.roll(np.eye(size), 1, axis=0),
        np.linalg.qr(noise.real)[0],
        np.fft.fft(np.eye(size), norm="ortho"),
        np.eye(size) - 2 / size,
        reduce(np.kron, [H] * qubits),
        np.kron(CNOT, np.eye(size // 4)),
    ]
    for case, distance in itertools.product(cases, [0, 1e-13, 1e-9]):
        matrix = case @ expm(distance * (noise - noise.conj().T))
        ops = unitary(matrix, range(qubits))
        assert_circuit(ops, matrix, 3e-13)
        assert cx_count(ops) <= count


def test_structure_makes_a_unitary_cheaper():
    rng = np.random.default_rng(4)
    pair, other = random_unitary(4, rng), random_unitary(4, rng)
    middle_idle = np.kron(I2, SWAP) @ np.kron(pair, I2) @ np.kron(I2, SWAP)
    for matrix, count in [
        (1j * np.eye(16), 0),
        (np.diag(np.exp(1j * rng.normal(size=16))), 14),
        (np.kron(pair, other), 6),
        (middle_idle, 3),
        (block_diag(pair, other), 9),
    ]:
        ops = unitary(matrix, range(len(matrix).bit_length() - 1))
        assert_circuit(ops, matrix)
        assert cx_count(ops) == count


@pytest.mark.parametrize("axis", "xyz")
def test_multiplexed_rotations_pay_only_for_controls_that_matter(axis):
    angles = np.random.default_rng(5).normal(size=8)
    for chosen, count in [
        (angles, 8),
        (angles[[0, 1, 0, 1, 2, 3, 2, 3]], 4),
        (np.full(8, 0.3), 0),
        (np.zeros(8), 0),
        (0.3 * np.arange(8), 6),
        (1e-12 * np.eye(8)[5], 8),
    ]:
        ops = multiplexed_rotation(axis, chosen, [0, 1, 2], 3)
        assert_circuit(ops, block_diag(*(expm(-0.5j * angle * PAULI[axis]) for angle in chosen)), 1e-14)
        assert cx_count(ops) == count


def test_many_negligible_terms_are_kept_when_they_add_up():
    angles = 2e-12 * np.eye(128)[77]
    state = evolve(multiplexed_rotation("y", angles, range(7), 7), np.eye(256)[154])
    assert state[155] == pytest.approx(1e-12, abs=1e-14)


def test_diagonals_see_through_whole_turns():
    phases = np.random.default_rng(6).uniform(-9, 9, size=16)
    assert_circuit(diagonal(phases, range(4)), np.diag(np.exp(1j * phases)))
    product = reduce(np.kron, [np.exp([0.3j, 1j * angle]) for angle in (2.9, 2.5, -3.0, 2.2)])
    ops = diagonal(np.angle(product), range(4))
    assert_circuit(ops, np.diag(product))
    assert cx_count(ops) == 0


def prepared(ops, qubits):
    return evolve(ops, np.eye(1 << qubits)[0])


@pytest.mark.parametrize(("qubits", "count"), list(enumerate([0, 0, 1, 3, 7, 18, 42, 93])))
def test_states_have_the_right_signs_and_phase(qubits, count):
    rng, size = np.random.default_rng(qubits), 1 << qubits
    real, imaginary = rng.normal(size=(2, size))
    sparse = real * (rng.random(size) < 0.3) - np.eye(size)[-1]
    nearly_basis = np.eye(size)[0] + 1e-9 * (real + 1j * imaginary)
    for state in [real + 1j * imaginary, real, -abs(real), 1j * real, sparse, nearly_basis]:
        wanted = state / np.linalg.norm(state)
        ops = prepare_state(state, range(qubits))
        assert abs(prepared(ops, qubits) - wanted).max() < 1e-13
        assert cx_count(ops) <= count <= size - qubits - 1
        assert abs(prepared(prepare_by_rotations(state, range(qubits)), qubits) - wanted).max() < 1e-13


def test_simple_states_are_cheap():
    rng = np.random.default_rng(7)
    product = reduce(np.kron, [random_unitary(2, rng)[0] for _ in range(5)])
    for state, count in [
        (np.ones(32), 0),
        (-np.eye(32)[19], 0),
        (product, 0),
        (np.eye(32)[[0, 31]].sum(0), 4),
    ]:
        ops = prepare_state(state, range(5))
        assert abs(prepared(ops, 5) - state / np.linalg.norm(state)).max() < 1e-13
        assert cx_count(ops) == count
