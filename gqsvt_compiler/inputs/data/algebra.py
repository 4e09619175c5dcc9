"""Sums and products of Pauli words. A word is two bit masks, of its X and its Z parts; bit k is qubit k."""

from collections.abc import Iterable

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError

PAULI_LETTERS = 1 << 27
PRODUCT_TERMS = 1 << 20

Word = tuple[int, int]
Terms = dict[Word, complex]

_POWERS_OF_I = (1, 1j, -1, -1j)
_LETTERS = str.maketrans("0123", "IXZY")


def require_size(terms: float, width: float) -> None:
    limits.require(width, limits.QUBITS, "the number of qubits")
    limits.require(width * terms, PAULI_LETTERS, "the number of terms times the number of qubits")


def checked_width(terms: int, used: int, qubits: int | None) -> int:
    """The qubits of a sum of that many terms: `qubits`, or else the `used` ones."""
    width = qubits or max(used, 1)
    if used > width:
        raise InputError(f"there is no qubit {used - 1} in a sum on {width} qubit(s), counted from 0")
    require_size(terms, width)
    return width


def word(letter: str, qubit: int) -> Word:
    limits.require(qubit + 1, limits.QUBITS, "the number of qubits")
    return (letter in "XY") << qubit, (letter in "YZ") << qubit


def add(total: Terms, more: Terms, weight: complex = 1) -> None:
    for key, value in more.items():
        total[key] = total.get(key, 0) + weight * value


def product(factors: Iterable[Terms]) -> Terms:
    left: Terms = {(0, 0): 1}
    for right in factors:
        limits.require(len(left) * len(right), PRODUCT_TERMS, "the number of terms in a product, multiplied out")
        result: Terms = {}
        for (x1, z1), a in left.items():
            for (x2, z2), b in right.items():
                x, z = x1 ^ x2, z1 ^ z2
                # A word is i^|x & z| X^x Z^z, and each Z that passes an X gives a sign.
                turns = (x1 & z1).bit_count() + (x2 & z2).bit_count() - (x & z).bit_count() + 2 * (z1 & x2).bit_count()
                result[x, z] = result.get((x, z), 0) + a * b * _POWERS_OF_I[turns % 4]
        left = result
    return left


def spelled(terms: Terms, used: int, qubits: int | None) -> list[tuple[str, complex]]:
    """Pairs of a word and its coefficient, on `qubits` qubits or else on the `used` ones."""
    width = checked_width(len(terms), used, qubits)
    # Read as hexadecimal, the masks' binary digits add without a carry.
    digits = ((f"{int(f'{x:b}', 16) + 2 * int(f'{z:b}', 16):0{width}x}", value) for (x, z), value in terms.items())
    return [(text.translate(_LETTERS)[::-1], value) for text, value in digits]
