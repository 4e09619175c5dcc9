"""Native gates as Cirq gates with the same matrix, global phase included."""

import math
from collections.abc import Callable, Sequence

import cirq

from gqsvt_compiler.targets.gates import gate_matrix
from gqsvt_compiler.targets.model import Target


def _r(theta: float, phi: float) -> cirq.Gate:
    return cirq.PhasedXPowGate(exponent=theta / math.pi, phase_exponent=phi / math.pi, global_shift=-0.5)


def _phased_xz(x: float, z: float, axis: float) -> cirq.Gate:
    return cirq.PhasedXZGate(x_exponent=x / math.pi, z_exponent=z / math.pi, axis_phase_exponent=axis / math.pi)


def _power(family: Callable[..., cirq.Gate], global_shift: float = 0.0) -> Callable[[float], cirq.Gate]:
    return lambda angle: family(exponent=angle / math.pi, global_shift=global_shift)


_FIXED: dict[str, cirq.Gate] = {
    "x": cirq.X,
    "y": cirq.Y,
    "z": cirq.Z,
    "h": cirq.H,
    "s": cirq.S,
    "sdg": cirq.S**-1,
    "t": cirq.T,
    "tdg": cirq.T**-1,
    "sx": cirq.X**0.5,
    "sxdg": cirq.X**-0.5,
    "cx": cirq.CNOT,
    "cy": cirq.ControlledGate(cirq.Y),
    "cz": cirq.CZ,
    "ccx": cirq.CCX,
    "iswap": cirq.ISWAP,
    "sqrt_iswap": cirq.SQRT_ISWAP,
}
_FAMILIES: dict[str, Callable[..., cirq.Gate]] = {
    "rx": cirq.rx,
    "ry": cirq.ry,
    "rz": cirq.rz,
    "p": _power(cirq.ZPowGate),
    "u1": _power(cirq.ZPowGate),
    "r": _r,
    "prx": _r,
    "u1q": _r,
    "phased_xz": _phased_xz,
    "gpi": lambda phi: cirq.PhasedXPowGate(phase_exponent=phi / math.pi),
    "gpi2": lambda phi: _r(math.pi / 2, phi),
    "cp": _power(cirq.CZPowGate),
    "rxx": _power(cirq.XXPowGate, -0.5),
    "ryy": _power(cirq.YYPowGate, -0.5),
    "rzz": _power(cirq.ZZPowGate, -0.5),
    "zz": _power(cirq.ZZPowGate, -0.5),
}


def cirq_gate(name: str, parameters: Sequence[float] = ()) -> cirq.Gate:
    """Cirq's own gate where it has one, and otherwise a named matrix."""
    if name in _FIXED:
        return _FIXED[name]
    if name in _FAMILIES:
        return _FAMILIES[name](*parameters)
    return cirq.MatrixGate(gate_matrix(name, parameters), name=name, unitary_check=False)


def cirq_qubits(target: Target, width: int) -> list[cirq.Qid]:
    """What Cirq calls the physical qubits 0 to `width` - 1."""
    own = list(target.cirq_qubits) or [cirq.GridQubit(row, column) for row, column in target.coordinates]
    return own[:width] or [*cirq.LineQubit.range(width)]
