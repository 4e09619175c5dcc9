"""Every native gate and its exact matrix. Angles are in radians; the first qubit is the most significant."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Gate:
    qubits: int
    parameters: int
    matrix: Callable[..., NDArray]


_I = np.eye(2)
_X = np.array([[0, 1], [1, 0]])
_Y = np.array([[0, -1j], [1j, 0]])
_Z = np.diag([1, -1])
_SX = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2


def _turn(generator: NDArray, angle: float) -> NDArray:
    return math.cos(angle / 2) * np.eye(len(generator)) - 1j * math.sin(angle / 2) * generator


def _equator(phi: float) -> NDArray:
    return math.cos(phi) * _X + math.sin(phi) * _Y


def _shift(angle: float) -> NDArray:
    return np.diag([1, cmath.exp(1j * angle)])


def _r(theta: float, phi: float) -> NDArray:
    return _turn(_equator(phi), theta)


def _u(theta: float, phi: float, lam: float) -> NDArray:
    return _shift(phi) @ _turn(_Y, theta) @ _shift(lam)


def _phased_xz(x: float, z: float, axis: float) -> NDArray:
    return cmath.exp(0.5j * x) * _shift(z) @ _r(x, axis)


def _ms(phi0: float, phi1: float, theta: float) -> NDArray:
    return _turn(np.kron(_equator(phi0), _equator(phi1)), theta)


def _fixed(matrix: NDArray) -> Gate:
    return Gate(len(matrix) // 2, 0, lambda: matrix)


def _rotation(generator: NDArray) -> Gate:
    return Gate(len(generator) // 2, 1, lambda angle: _turn(generator, angle))


def _exchange(cos: float, sin: float) -> NDArray:
    return np.array([[1, 0, 0, 0], [0, cos, 1j * sin, 0], [0, 1j * sin, cos, 0], [0, 0, 0, 1]])


GATES = {
    "x": _fixed(_X),
    "y": _fixed(_Y),
    "z": _fixed(_Z),
    "h": _fixed((_X + _Z) * math.sqrt(0.5)),
    "s": _fixed(np.diag([1, 1j])),
    "sdg": _fixed(np.diag([1, -1j])),
    "t": _fixed(_shift(math.pi / 4)),
    "tdg": _fixed(_shift(-math.pi / 4)),
    "sx": _fixed(_SX),
    "sxdg": _fixed(_SX.conj()),
    "rx": _rotation(_X),
    "ry": _rotation(_Y),
    "rz": _rotation(_Z),
    "p": Gate(1, 1, _shift),
    "u1": Gate(1, 1, _shift),
    "u": Gate(1, 3, _u),
    "u3": Gate(1, 3, _u),
    "r": Gate(1, 2, _r),
    "prx": Gate(1, 2, _r),
    "u1q": Gate(1, 2, _r),
    "phased_xz": Gate(1, 3, _phased_xz),
    "gpi": Gate(1, 1, _equator),
    "gpi2": Gate(1, 1, lambda phi: _r(math.pi / 2, phi)),
    "cx": _fixed(np.eye(4)[[0, 1, 3, 2]]),
    "cy": _fixed(np.kron(np.diag([1, 0]), _I) + np.kron(np.diag([0, 1]), _Y)),
    "cz": _fixed(np.diag([1, 1, 1, -1])),
    "cp": Gate(2, 1, lambda angle: np.diag([1, 1, 1, cmath.exp(1j * angle)])),
    "ecr": _fixed((np.kron(_X, _I) - np.kron(_Y, _X)) * math.sqrt(0.5)),
    "iswap": _fixed(_exchange(0, 1)),
    "sqrt_iswap": _fixed(_exchange(math.sqrt(0.5), math.sqrt(0.5))),
    "rxx": _rotation(np.kron(_X, _X)),
    "ryy": _rotation(np.kron(_Y, _Y)),
    "rzx": _rotation(np.kron(_Z, _X)),
    "rzz": _rotation(np.kron(_Z, _Z)),
    "zz": _rotation(np.kron(_Z, _Z)),
    "ms": Gate(2, 3, _ms),
    "ccx": Gate(3, 0, lambda: np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]),
}


def gate_matrix(name: str, parameters: Sequence[float] = ()) -> NDArray:
    return np.array(GATES[name].matrix(*parameters), dtype=complex)
