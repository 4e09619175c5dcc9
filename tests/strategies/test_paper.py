"""Each departure from the paper (docs/mathematics.md), shown with dense matrices."""

import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy.linalg import block_diag
from scipy.stats import unitary_group
from truth import random_series, transformed

from gqsvt_compiler import solve_phases

ONE = np.eye(8)
R = np.diag([1, 1, -1, -1, -1, -1, -1, -1])
GENERAL = unitary_group.rvs(8, random_state=0)
HERMITIAN = GENERAL @ np.diag([1, -1] * 4) @ GENERAL.conj().T


def rotation(theta, phi, lam):
    row = np.exp(1j * phi) * np.array([np.exp(1j * lam) * np.cos(theta), np.sin(theta)])
    return np.kron([row, [np.exp(1j * lam) * np.sin(theta), -np.cos(theta)]], ONE)


def error(u, f, transform, *, second_half_starts_with_n=False, idle=ONE, middle=1.0):
    """The distance of the paper's circuit from f(A)."""
    a, d = f.coef, f.degree()
    solved = solve_phases(np.concatenate([a[:0:-1] / 2, a[:1] * middle, a[1:] / 2]))
    assert len(solved.theta) == 2 * d + 1
    walks = [R @ u, R @ u.conj().T]
    signals = [block_diag(walks[j % 2], idle) for j in range(d)]
    signals += [block_diag(idle, walks[(j + 1 + second_half_starts_with_n) % 2].conj().T) for j in range(d)]
    total = rotation(solved.theta[0], solved.phi[0], solved.lam)
    for signal, theta, phi in zip(signals, solved.theta[1:], solved.phi[1:], strict=True):
        total = rotation(theta, phi, 0) @ signal @ total
    return np.linalg.norm(solved.scale * total[:2, :2] - transformed(u[:2, :2], f, transform), 2)


def series(degree, parity=None):
    return random_series(np.random.default_rng(degree), degree, parity=parity)


@pytest.mark.parametrize(("degree", "transform"), [(6, "right"), (7, "diamond")])
def test_theorem_1_needs_definite_parity_or_a_hermitian_unitary(degree, transform):
    assert error(GENERAL, series(degree), transform) > 0.05
    assert error(GENERAL, series(degree, degree % 2), transform) < 1e-12
    assert error(HERMITIAN, series(degree), "eigen") < 1e-12


def test_the_second_half_starts_with_n_tilde_at_odd_degree_too():
    assert error(GENERAL, series(7, 1), "diamond", second_half_starts_with_n=True) > 0.05


def test_the_figure_for_m_reflects_the_idle_branch():
    assert error(HERMITIAN, series(6), "eigen", idle=-R) > 0.05


def test_the_middle_coefficient_is_not_halved():
    assert error(HERMITIAN, Chebyshev([0.4, 0.3]), "eigen", middle=0.5) == pytest.approx(0.2)


def test_the_search_direction_takes_the_new_residual():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(8, 4)), rng.normal(size=8)

    def distance(*, old_residual):
        x, r = np.zeros(4), a.T @ b
        p = r
        for _ in range(4):
            step = r @ r / (p @ a.T @ a @ p)
            x, new = x + step * p, r - step * a.T @ a @ p
            p, r = (r if old_residual else new) + new @ new / (r @ r) * p, new
        return np.linalg.norm(x - np.linalg.lstsq(a, b)[0])

    assert distance(old_residual=False) < 1e-12
    assert distance(old_residual=True) > 0.05
