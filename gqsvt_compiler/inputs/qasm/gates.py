"""New gates from old: definitions and modifiers. Their sizes are known before anything is expanded."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data.places import LineError
from gqsvt_compiler.inputs.qasm.library import Parameters, QasmGate, Qubits
from gqsvt_compiler.inputs.qasm.statements import Expression, evaluate, names_in
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import CX, Measure, Op, Phase, Unitary, controlled, gate, inverse, relabel
from gqsvt_compiler.passes.simulate.evolve import unitary

T = TypeVar("T")

GATE_NESTING = 100
FRACTIONAL_POWER_QUBITS = 6

# An eigenvalue this near to -1 has the phase +π, whichever side rounding left it on.
_BRANCH_CUT = 1e-12


class GateUse(NamedTuple):
    """One line of a definition: the gate `name` on the definition's qubits at `positions`."""

    name: str
    arguments: tuple[Expression, ...]
    positions: Qubits
    line: int


@dataclass(frozen=True, eq=False)
class GateBody:
    """The lines of a definition with the parameters `names`. Equal lines are mostly one object."""

    names: tuple[str, ...]
    uses: Sequence[GateUse]

    def placed(self, parameters: Parameters, on: Qubits, make: Callable[[str, Parameters, Qubits], T]) -> list[T]:
        """What `make` gives for each line, with its values and qubits filled in."""
        scope = dict(zip(self.names, parameters, strict=True))
        made = {}
        for key, (name, arguments, positions, line) in {id(use): use for use in self.uses}.items():
            try:
                values = tuple([a if type(a) is float else float(evaluate(a, scope)) for a in arguments])
                made[key] = make(name, values, tuple([on[p] for p in positions]))
            except InputError as error:
                raise LineError(line, error) from None
        return [made[id(use)] for use in self.uses]


def defined(body: GateBody, qubits: int, known: Mapping[str, QasmGate]) -> QasmGate:
    def ops(parameters: Parameters, on: Qubits) -> tuple[Op, ...]:
        return tuple(chain.from_iterable(body.placed(parameters, on, lambda name, *at: known[name].ops(*at))))

    inner = [(known[name], count) for name, count in Counter([use.name for use in body.uses]).items()]
    used = {name for use in body.uses for a in use.arguments for name in names_in(a)} if body.names else set()
    return QasmGate(
        len(body.names),
        qubits,
        ops,
        size=sum(part.size * count for part, count in inner),
        work=1 + sum(part.work * count for part, count in inner),
        depth=_deeper(max((part.depth for part, _ in inner), default=0)),
        measures=any(part.measures for part, _ in inner),
        unused=frozenset(place for place, name in enumerate(body.names) if name not in used),
    )


def after_measuring(base: QasmGate) -> QasmGate:
    """Measure the first qubit, and run `base` where it reads 1."""

    def ops(parameters: Parameters, on: Qubits) -> tuple[Op, ...]:
        return (Measure(on[0], base.ops(parameters, on)),)

    return replace(base, ops=ops, size=1, measures=True)


def _deeper(depth: int) -> int:
    limits.require(depth + 1, GATE_NESTING, "the nesting of gate definitions and modifiers")
    return depth + 1


def with_controls(base: QasmGate, count: int, value: int) -> QasmGate:
    if count < 1:
        raise InputError(f"the number of controls is {count}; it must be at least 1")

    def ops(parameters: Parameters, on: Qubits) -> tuple[Op, ...]:
        result: Sequence[Op] = base.ops(parameters, on[count:])
        for control in reversed(on[:count]):
            result = controlled(result, control, value)
        return tuple(result)

    return replace(base, qubits=base.qubits + count, ops=ops, depth=_deeper(base.depth))


def repeated(base: QasmGate, times: int) -> QasmGate:
    """A whole power, negative ones included."""

    def ops(parameters: Parameters, on: Qubits) -> tuple[Op, ...]:
        once = base.ops(parameters, on) if times else ()
        return (tuple(inverse(once)) if times < 0 else once) * abs(times)

    size, work = base.size * abs(times), max(1, base.work * abs(times))
    return replace(base, ops=ops, size=size, work=work, depth=_deeper(base.depth))


def raised(base: QasmGate) -> QasmGate:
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

    return replace(base, parameters=base.parameters + 1, ops=ops, size=1, depth=_deeper(base.depth), unused=frozenset())


def _principal(eigenvalues: NDArray) -> NDArray:
    phases = np.angle(eigenvalues)
    return np.where(phases < _BRANCH_CUT - math.pi, math.pi, phases)


def _power(matrix: NDArray, exponent: float) -> NDArray:
    from scipy.linalg import schur

    limits.require(abs(exponent), limits.STEP_GATES, "the exponent")  # Rounding errors grow with it.
    diagonal, basis = schur(matrix, output="complex")
    return basis * np.exp(1j * exponent * _principal(np.diag(diagonal))) @ basis.conj().T
