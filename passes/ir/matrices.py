"""Small fixed matrices."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

I2 = np.eye(2, dtype=complex)
X = np.array([[0, 1], [1, 0]], dtype=complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1, -1]).astype(complex)
H = (X + Z) / math.sqrt(2)
S = np.diag([1, 1j])
SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]
CNOT = np.eye(4, dtype=complex)[[0, 1, 3, 2]]
PAULI = {"x": X, "y": Y, "z": Z}


def rotation(axis: str, angle: float) -> NDArray:
    """exp(-i angle P / 2) for the Pauli P named by `axis`."""
    return math.cos(angle / 2) * I2 - 1j * math.sin(angle / 2) * PAULI[axis]


def phase_shift(angle: float) -> NDArray:
    return np.diag([1, cmath.exp(1j * angle)])
