"""New gates from old: definitions and modifiers. Their sizes are known before anything is expanded."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data.places import LineError
from gqsvt_compiler.inputs.qasm.library import Gate, Parameters, Qubits
from gqsvt_compiler.inputs.qasm.statements import Expression, evaluate
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import CX, Op, Phase, Unitary, controlled, gate, inverse, relabel
from gqsvt_compiler.passes.simulate.evolve import unitary

GATE_NESTING = 100
FRACTIONAL_POWER_QUBITS = 6

# An eigenvalue this near to -1 has the phase +π, whichever side rounding left it on.
_BRANCH_CUT = 1e-12


class Use(NamedTuple):
    """One line of a definition: `gate` on the definition's qubits at `positions`."""

    line: int
    gate: Gate
    arguments: tuple[Expression, ...]
    positions: Qubits


def defined(names: Sequence[str], qubits: int, body: Sequence[Use]) -> Gate:
    def ops(parameters: Parameters, on: Qubits) -> tuple[Op, ...]:
        scope = dict(zip(names, parameters, strict=True))
        result: list[Op] = []
        for line, inner, arguments, positions in body:
            try:
                values = tuple([a if type(a) is float else float(evaluate(a, scope)) for a in arguments])
                result += inner.ops(values, tuple([on[p] for p in positions]))
            except InputError as error:
                raise LineError(line, error) from None
        return tuple(result)

    size, work = sum(use.gate.size for use in body), 1 + sum(use.gate.work for use in body)
    return Gate(len(names), qubits, ops, size, work, _deeper(max((use.gate.depth for use in body), default=0)))


def _deeper(depth: int) -> int:
    limits.require(depth + 1, GATE_NESTING, "the nesting of gate definitions and modifiers")
    return depth + 1


def with_controls(base: Gate, count: int, value: int) -> Gate:
    if count < 1:
        raise InputError(f"the number of controls is {count}; it must be at least 1")

    def ops(parameters: Parameters, on: Qubits) -> tuple[Op, ...]:
        result: Sequence[Op] = base.ops(parameters, on[count:])
        for control in reversed(on[:count]):
            result = controlled(result, control, value)
        return tuple(result)

    return replace(base, qubits=base.qubits + count, ops=ops, depth=_deeper(base.depth))


def repeated(base: Gate, times: int) -> Gate:
    """A whole power, negative ones included."""

    def ops(parameters: Parameters, on: Qubits) -> tuple[Op, ...]:
        once = base.ops(parameters, on) if times else ()
        return (tuple(inverse(once)) if times < 0 else once) * abs(times)

    size, work = base.size * abs(times), max(1, base.work * abs(times))
    return replace(base, ops=ops, size=size, work=work, depth=_deeper(base.depth))


def raised(base: Gate) -> Gate:
    """Any real power, on the principal branch. The exponent is one more parameter, the first."""
    if base.size > 1:
        what = "the number of qubits under a fractional power"
        limits.require(base.qubits, FRACTIONAL_POWER_QUBITS, what, "write out the gates of that power")

    def ops(parameters: Parameters, on: Qubits) -> tuple[Op, ...]:
        match base.ops(parameters[1:], tuple(range(len(on)))):
            case ():
                return ()
            case (Phase() as phase,):
                return (Phase(float(_principal(unitary([phase], 0))[0, 0]) * parameters[0]),)
            case (CX(control, target),):
                whole = gate(matrices.X, target, when={control: 1})
            case (Unitary() as only,):
                whole = only
            case several:
                whole = gate(unitary(several, len(on)), *range(len(on)))
        return tuple(relabel([replace(whole, matrix=_power(whole.matrix, parameters[0]))], on))

    return replace(base, parameters=base.parameters + 1, ops=ops, size=1, depth=_deeper(base.depth))


def _principal(eigenvalues: NDArray) -> NDArray:
    phases = np.angle(eigenvalues)
    return np.where(phases < _BRANCH_CUT - math.pi, math.pi, phases)


def _power(matrix: NDArray, exponent: float) -> NDArray:
    from scipy.linalg import schur

    limits.require(abs(exponent), limits.STEP_GATES, "the exponent")  # Rounding errors grow with it.
    diagonal, basis = schur(matrix, output="complex")
    return basis * np.exp(1j * exponent * _principal(np.diag(diagonal))) @ basis.conj().T
