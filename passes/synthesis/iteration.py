"""Unary iteration: a different circuit for each of some values of a register."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from gqsvt_compiler.passes.ir.matrices import X
from gqsvt_compiler.passes.ir.ops import CX, Op, gate
from gqsvt_compiler.passes.synthesis.conjunction import relative_phase_toffoli


def for_each_value(
    values: Sequence[int],
    register: Sequence[int],
    body: Callable[[int, int], Sequence[Op]],
    *,
    control: int | None,
    clean: Sequence[int],
) -> list[Op]:
    """`body(value, active)` for each value, where the qubit `active` is 1 just if `register` holds it.

    With a `control`, that must be 1 as well. It takes a clean qubit for each qubit of the register, or one
    fewer without a control, and at most 7 CX for each distinct prefix of the values.
    """
    if not register:
        if control is None:
            raise ValueError("an empty register needs a control")
        return [op for value in values for op in body(value, control)]
    bit, shift = register[0], len(register) - 1
    zeros, ones = ([value for value in values if value >> shift & 1 == side] for side in (0, 1))
    active, rest = (bit, clean) if control is None else (clean[0], clean[1:])
    if_zero, if_one = (
        for_each_value(side, register[1:], body, control=active, clean=rest) if side else [] for side in (zeros, ones)
    )
    if control is None:
        return [*if_one, gate(X, bit), *if_zero, gate(X, bit)] if if_zero else if_one
    return branch(control, bit, active, if_zero, if_one)


def branch(control: int, bit: int, active: int, if_zero: Sequence[Op], if_one: Sequence[Op]) -> list[Op]:
    """Each circuit, with the clean qubit `active` raised where `control` is 1 and `bit` has its value."""
    on_zero, on_one = _ands(control, bit, active)
    if if_zero and if_one:
        return [*on_one, *if_one, CX(control, active), *if_zero, *on_zero]
    if if_zero:
        return [*on_zero, *if_zero, *on_zero]
    return [*on_one, *if_one, *on_one] if if_one else []


@lru_cache(maxsize=1024)  # Every branch at one depth has the same gates, and there may be 100,000 of them.
def _ands(control: int, bit: int, active: int) -> tuple[tuple[Op, ...], tuple[Op, ...]]:
    on_one = tuple(relative_phase_toffoli((control, bit), active))
    return (gate(X, bit), *on_one, gate(X, bit)), on_one
