"""One-qubit Clifford+T circuits: exact ones by table, and approximate Z rotations by pygridsynth.

The approximation is that of Ross and Selinger, arXiv:1403.2975.
"""

import bisect
import functools
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

from gqsvt_compiler.errors import AccuracyError, InputError
from gqsvt_compiler.passes.ir import euler
from gqsvt_compiler.passes.ir.euler import EIGHTH_TURN, SNAP, Euler
from gqsvt_compiler.passes.ir.ops import Angle
from gqsvt_compiler.passes.native.one_qubit_bases import Basis, Parameter, Spelling, shifted
from gqsvt_compiler.targets.gates import gate_matrix

# In the order they run: "h", "x", or a number k for the k-th power of T.
Letters = tuple[str | int, ...]

_POWERS_OF_T = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
_FROM_GRIDSYNTH: dict[str, str | int] = {"T": 1, "S": 2, "H": "h", "X": "x"}
_TABLE_T_COUNT = 8  # Earlier passes multiply neighbouring gates out; runs of this many T are recognised again.
_COARSEST = 0.1  # Below this error a word has determinant 1, so its first column tells its whole error.
_DIGITS = 40


@dataclass(frozen=True)
class Word:
    """exp(i phase) times the letters lies within `error` of the rotation, in operator norm."""

    letters: Letters
    phase: float
    error: float


def is_exact(angle: float) -> bool:
    return nearest_power(angle).error < SNAP


def nearest_power(angle: float) -> Word:
    """Rz(angle) as a power of T."""
    eighths = round(angle / EIGHTH_TURN)
    return Word((eighths % 8,), -eighths * EIGHTH_TURN / 2, abs(angle - eighths * EIGHTH_TURN) / 2)


def approximate(angle: float, tolerance: float) -> Word:
    """Rz(angle), with a phase that is a multiple of pi/4. The error is measured, not taken on trust."""
    try:
        import mpmath
        from pygridsynth.gridsynth import gridsynth_gates
    except ImportError:
        raise InputError(
            "Clifford+T synthesis needs pygridsynth; run pip install 'gqsvt-compiler[clifford-t]'"
        ) from None
    # The library bounds the diamond norm, which is twice the operator norm.
    for asked in (2 * min(tolerance, _COARSEST), min(tolerance, _COARSEST)):
        text = gridsynth_gates(mpmath.mpf(angle), mpmath.mpf(asked), seed=0)
        letters = _joined(_FROM_GRIDSYNTH[c] for c in reversed(text) if c != "W")
        if (error := _distance(letters, text.count("W"), angle)) <= tolerance:
            return Word(letters, text.count("W") * EIGHTH_TURN, error)
    raise AccuracyError(f"pygridsynth missed the angle {angle} by {error:.1e}, where {tolerance:.1e} was asked")


def reversed_turn(word: Word) -> Word:
    """The rotation by the opposite angle."""
    return Word(("x", *word.letters, "x"), word.phase, word.error)


def _joined(letters: Iterable[str | int]) -> Letters:
    joined: list[str | int] = []
    for letter in letters:
        if isinstance(letter, int) and joined and isinstance(joined[-1], int):
            joined[-1] = (joined[-1] + letter) % 8
        else:
            joined.append(letter)
    return tuple(joined)


def _distance(letters: Letters, eighths: int, angle: float) -> float:
    import mpmath

    with mpmath.workdps(_DIGITS):
        powers, half = [mpmath.expjpi(mpmath.mpf(k) / 4) for k in range(8)], mpmath.sqrt(0.5)
        top, bottom = powers[eighths % 8], mpmath.mpc(0)
        for letter in letters:
            if isinstance(letter, int):
                bottom *= powers[letter]
            elif letter == "h":
                top, bottom = (top + bottom) * half, (top - bottom) * half
            else:
                top, bottom = bottom, top
        return float(mpmath.hypot(abs(top - mpmath.expj(-angle / 2)), abs(bottom)))


class Alphabet:
    """The letters in the gates that a device has, with the fewest T gates."""

    def __init__(self, gates: Collection[str]) -> None:
        diagonal = [name for name in _POWERS_OF_T if name in gates]
        runs = [run for length in range(8) for run in combinations_with_replacement(diagonal, length)]
        self.spelt: dict[str | int, tuple[str, ...]] = {}
        for run in sorted(runs, key=lambda run: (run.count("t") + run.count("tdg"), len(run))):
            self.spelt.setdefault(sum(map(_POWERS_OF_T.__getitem__, run)) % 8, run)
        self.spelt["h"] = ("h",) if "h" in gates else (*self.spelt[2], "sx", *self.spelt[2])
        self.phase_of_h = 0.0 if "h" in gates else -EIGHTH_TURN
        flip = ("sx", "sx") if "sx" in gates else ("h", *self.spelt[4], "h")
        self.spelt["x"] = ("x",) if "x" in gates else flip

    def gates(self, letters: Letters) -> list[str]:
        return [name for letter in letters for name in self.spelt[letter]]

    def phase(self, letters: Letters) -> float:
        """The letters are exp(i phase) times their gates."""
        return self.phase_of_h * (letters.count("h") % 8)

    def t_count(self, letters: Letters) -> int:
        return sum(name in ("t", "tdg") for name in self.gates(letters))


class ExactWhereItCan(Basis):
    """Spells a unitary in h, x and rz, with as few rz as it can find that are no power of T."""

    def write(self, out: Spelling, first: float, tilt: float, last: Parameter | None) -> None:
        tilts, words = _exact_words()
        near = words[bisect.bisect(tilts, tilt - SNAP) : bisect.bisect(tilts, tilt + SNAP)]
        ways = [([*map(_as_gate, letters)], own) for letters, own in near]
        ways = ways or [([("h", 0.0), ("rz", tilt), ("h", 0.0)], Euler(0.0, tilt, 0.0, 0.0))]

        def cost(way: tuple[list[tuple[str, float]], Euler]) -> tuple[int, int]:
            gates, own = way
            ends = [first - own.first, last - own.last if isinstance(last, float) else 0.0]
            return sum(not is_exact(end) for end in ends), len(gates)

        gates, own = min(ways, key=cost)
        out.phases.append(-own.phase)
        _add_z(out, first - own.first)
        for name, angle in gates:
            if name == "rz":
                _add_z(out, angle)
            else:
                out.add(name)
        if last is None:
            out.left_over = -own.last
        else:
            _add_z(out, shifted(last, -own.last))


def _as_gate(letter: str | int) -> tuple[str, float]:
    return ("rz", letter * EIGHTH_TURN) if isinstance(letter, int) else (letter, 0.0)


def _add_z(out: Spelling, angle: Parameter) -> None:
    angle = out.wrapped(angle)
    if isinstance(angle, Angle) or angle:
        out.add("rz", angle)


@functools.cache
def _exact_words() -> tuple[list[float], list[tuple[Letters, Euler]]]:
    """Up to Z rotations at both ends, every Clifford+T unitary is H T^±1 H ... H, perhaps followed by X."""
    cores: list[Letters] = [()]
    for count in range(_TABLE_T_COUNT + 1):
        cores += [("h", *(x for sign in signs for x in (sign, "h"))) for signs in product((1, -1), repeat=count)]
    matrix_of: dict[str | int, euler.Matrix] = {name: euler.plain(gate_matrix(name)) for name in "hx"}
    matrix_of |= {sign: euler.rz(sign * math.pi / 4) for sign in (1, -1)}
    words = []
    for letters in (*cores, *((*core, "x") for core in cores)):
        matrix = functools.reduce(euler.times, (matrix_of[x] for x in reversed(letters)), euler.IDENTITY)
        words.append((letters, euler.euler(matrix)))
    words.sort(key=lambda word: word[1].tilt)
    return [own.tilt for _, own in words], words
