"""Addition and comparison. Registers list their most significant qubit first."""

import math
from collections.abc import Mapping, Sequence

from gqsvt_compiler.passes.ir.matrices import H, X, phase_shift
from gqsvt_compiler.passes.ir.ops import CX, Op, gate, inverse
from gqsvt_compiler.passes.synthesis.conjunction import relative_phase_toffoli

# A turn of 2^-53 is below the rounding of every other gate.
_FINEST_TURN_BITS = 53


def ripple_add(digits: Mapping[int, Sequence[int]], register: Sequence[int], clean: Sequence[int]) -> list[Op]:
    """Add 2^p to `register`, modulo its size, for each place p whose digit is 1.

    `digits[p]` lists the qubit that holds the digit, or nothing if it is always 1. Places may share a qubit.
    Each place above the lowest digit takes one clean qubit and 7 CX, or 12 if it has a digit.
    """
    bits = register[::-1]
    forwards: list[Op] = []
    backwards: list[list[Op]] = []
    carry, free = None, iter(clean)
    for place in range(min(digits, default=len(bits)), len(bits)):
        bit, digit = bits[place], digits.get(place)
        compute: list[Op] = []
        finish = _add_digit(digit, bit)
        onward = next(free) if place + 1 < len(bits) else None
        if onward is not None and carry is None:
            compute = relative_phase_toffoli([*digits[place], bit], onward)
        elif onward is not None and carry is not None:
            # The majority of digit, bit and carry is the digit plus (bit + digit)(carry + digit), modulo 2.
            forwards += finish
            finish = []
            product = relative_phase_toffoli([carry, bit], onward)
            compute = [*_add_digit(digit, carry), *product, *_add_digit(digit, onward)]
        forwards += compute
        backwards.append([*inverse(compute), *finish, *([] if carry is None else [CX(carry, bit)])])
        carry = onward
    return forwards + [op for ops in reversed(backwards) for op in ops]


def at_least(bound: int, register: Sequence[int], clean: Sequence[int]) -> tuple[list[Op], int]:
    """A circuit, and a qubit that it leaves 1 where `register` holds the positive `bound` or more.

    Each place above the lowest 1 of `bound` takes 3 CX and a clean qubit, which undoing the circuit frees.
    """
    bits, lowest = register[::-1], (bound & -bound).bit_length() - 1
    ops: list[Op] = []
    so_far = bits[lowest]
    for used, place in enumerate(range(lowest + 1, len(bits))):
        # Where the bound has a 1 this is an AND; where it has a 0, an OR.
        negate = [] if bound >> place & 1 else [gate(X, qubit) for qubit in (so_far, bits[place], clean[used])]
        ops += [*negate[:2], *relative_phase_toffoli([so_far, bits[place]], clean[used]), *negate]
        so_far = clean[used]
    return ops, so_far


def fourier_transform(register: Sequence[int]) -> list[Op]:
    """The transform without its swaps. After it, adding k is a phase of k / 2^(n - i) turns on qubit i."""
    ops: list[Op] = []
    for first, target in enumerate(register):
        ops.append(gate(H, target))
        for distance, control in enumerate(register[first + 1 : first + _FINEST_TURN_BITS], start=1):
            ops.append(gate(phase_shift(math.pi / 2**distance), target, when={control: 1}))
    return ops


def _add_digit(digit: Sequence[int] | None, target: int) -> list[Op]:
    if digit is None:
        return []
    return [CX(digit[0], target) if digit else gate(X, target)]
