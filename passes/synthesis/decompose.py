"""Lower any ops to basic form: CX, one-qubit gates and phases."""

from collections.abc import Iterable, Sequence

import numpy as np

from gqsvt_compiler import limits
from gqsvt_compiler.passes.ir.matrices import SWAP, X
from gqsvt_compiler.passes.ir.ops import Multiplexor, Native, Op, Unitary, gate
from gqsvt_compiler.passes.ir.routine import opened
from gqsvt_compiler.passes.synthesis.ands import lower_ands
from gqsvt_compiler.passes.synthesis.controlled import controlled_unitary
from gqsvt_compiler.passes.synthesis.multiplexor import multiplexed_rotation, walsh_terms
from gqsvt_compiler.passes.synthesis.one_qubit import diagonalised, is_small, is_zero
from gqsvt_compiler.passes.synthesis.structure import is_diagonal, peel_controls
from gqsvt_compiler.targets.gates import gate_matrix

_WHAT = "the number of gates in one step"
_WAY_OUT = "use a smaller matrix, or an encoding that fits its structure"


def decompose(ops: Iterable[Op], *, clean: Sequence[int] = (), borrowable: Sequence[int] = ()) -> list[Op]:
    """The same unitary, global phase included, in basic form.

    `clean` qubits are |0> and `ops` leave them alone. `borrowable` qubits are in any state; an op that does
    not act on one may use it and put it back. Qubits earlier in either list are used first.
    """
    ops = [with_explicit_controls(op) for op in lower_ands(opened(ops))]
    if used := {qubit for op in ops for qubit in op.qubits}.intersection(clean):
        raise ValueError(f"qubits {sorted(used)} are given as clean, but the circuit acts on them")
    expected = sum(_expected_size(op, bool(clean), len(borrowable)) for op in ops)
    limits.require(expected, limits.STEP_GATES, _WHAT, _WAY_OUT)
    result: list[Op] = []
    for op in ops:
        if isinstance(op, Multiplexor):
            result += multiplexed_rotation(op.axis, op.angles, op.controls, op.target)
        elif isinstance(op, Unitary) and len(op.qubits) != 1:
            result += _lower(op, clean, borrowable)
        else:
            result.append(op)
        limits.require(len(result), limits.STEP_GATES, _WHAT, _WAY_OUT)
    return result


def clean_wanted(ops: Iterable[Op]) -> int:
    """How many clean qubits lower the CX count of `decompose`. More than that lower only the depth."""
    explicit = map(with_explicit_controls, ops)
    return max((_clean_wanted(op) for op in explicit if isinstance(op, Unitary)), default=0)


def may_use_spares(ops: Iterable[Op]) -> bool:
    """Whether what `decompose` gives can depend on its `clean` and `borrowable` qubits."""
    wide = (with_explicit_controls(op) for op in ops if isinstance(op, Unitary | Native) and len(op.qubits) > 2)
    return any(isinstance(op, Unitary) and op.controls for op in wide)


def with_explicit_controls(op: Op) -> Op:
    """The op with a device's gate as its matrix, and with any controls inside a matrix taken out of it."""
    if isinstance(op, Native):
        op = gate(gate_matrix(op.name, op.known_parameters()), *op.qubits)
    if not isinstance(op, Unitary) or len(op.targets) == 1:
        return op
    matrix, targets, when = peel_controls(op.matrix, op.targets)
    return Unitary(matrix, tuple(targets), (*op.controls, *when), (*op.values, *when.values()))


def zero_control_flips(op: Unitary) -> list[Op]:
    """An X on each control that must hold 0."""
    return [gate(X, qubit) for qubit, value in zip(op.controls, op.values, strict=True) if not value]


def is_swap(op: Unitary) -> bool:
    return op.matrix.shape == SWAP.shape and is_small(op.matrix - SWAP)


def _lower(op: Unitary, clean: Sequence[int], borrowable: Sequence[int]) -> list[Op]:
    busy = set(op.qubits)
    dirty = [qubit for qubit in borrowable if qubit not in busy] if len(op.controls) > 1 else []
    body = controlled_unitary(op.matrix, op.controls, op.targets, clean=clean, dirty=dirty)
    zeros = zero_control_flips(op)
    return [*zeros, *body, *zeros] if body else []


def _clean_wanted(op: Unitary) -> int:
    controls = len(op.controls)
    if controls < 2:
        return 0
    if len(op.targets) > 1:
        return 1 if controls <= 3 or is_swap(op) else 2
    _, if_zero, if_one = diagonalised(op.matrix)
    if is_zero(if_zero) and is_zero(if_one):
        return 0
    # Special unitaries and plain phases get by with one control more.
    most_without = 3 if is_zero(if_zero + if_one) or is_zero(if_zero - if_one) else 2
    return 1 if controls > most_without else 0


def _expected_size(op: Op, has_clean: bool, borrowable: int) -> int:
    """About how many ops `op` becomes, without building them."""
    if isinstance(op, Multiplexor):
        return 2 * int(np.count_nonzero(walsh_terms(op.angles)))
    if not isinstance(op, Unitary) or len(op.qubits) == 1:
        return 1
    controls, dimension = len(op.controls), len(op.matrix)
    if controls <= 1 and len(op.targets) == 1:
        return 1
    # A generic unitary takes 0.46 CX and 0.8 one-qubit gates for each of its entries.
    body = 2 * dimension if is_diagonal(op.matrix) else dimension**2 * 5 // 4
    if has_clean or controls <= 2:
        return body * (2 if controls else 1) + 6 * controls
    is_linear = borrowable > len(op.qubits) and is_small(op.matrix @ op.matrix - np.eye(dimension))
    is_linear = is_linear or is_zero(float(np.angle(np.linalg.det(op.matrix))))
    # Otherwise a phase is halved from control to control until it is rounding, which takes under 48 halvings.
    return 2 * body + 16 * controls * (1 if is_linear else min(controls // 2, 48))
