"""The named functions: their parameters, their true values, and what a fit must know of them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.polynomials.ramps import smooth_bump, smooth_sign
from gqsvt_compiler.polynomials.request import Intervals, Request, within

ZERO = 1e-13  # Of the matrix's size: a computed eigenvalue this small is 0.
_FILTER_WIDTH = 1e-9  # Of the matrix's size: the default distance within which an eigenvalue is at the centre.
_BUMP_MARGIN = 0.05  # Of epsilon: the bump ends in a kink, which must be too low to matter.


@dataclass(frozen=True)
class Shape:
    """`at(u, size)` is f(u) for a matrix of about that size.

    f is discontinuous at `jumps`, and promises nothing within `gap` of them. A filter has the `peak` (centre,
    half-width). `pole` says that f is unbounded near 0, and `frequency` how fast it oscillates.
    `time` is t where f is exp(-i t u). If `ramped`, f goes smoothly through its gaps and holds there too;
    if it then rises and falls again, `summit` is where it is highest.
    """

    at: Callable[[NDArray, float], NDArray]
    parity: int | None = None
    jumps: tuple[float, ...] = ()
    gap: float | None = None
    peak: Callable[[float], tuple[float, float]] | None = None
    pole: bool = False
    kappa: float | None = None
    is_inverse: bool = False
    frequency: float = 0.0
    time: float | None = None
    ramped: bool = False
    summit: float | None = None

    @property
    def has_steps(self) -> bool:
        """Whether f is flat between jumps or ramps."""
        return bool(self.jumps or self.peak)


@dataclass(frozen=True, eq=False)
class Function(Request):
    """A named function, an expression or a callable."""

    shape: Shape
    label: str

    @property
    def parity(self) -> int | None:
        return self.shape.parity

    @property
    def degree(self) -> None:
        return None

    def describe(self) -> str:
        allowed = f"{self.epsilon:g}" if self.epsilon else f"{self.relative_epsilon:g} max|f|"
        return f"{self.label} of {'A/alpha' if self.normalized else 'A'}, to within {allowed}"

    def summits(self, intervals: Intervals, unit: float) -> NDArray:
        x = np.array([] if self.shape.summit is None else [self.shape.summit * self.divisor(unit)])
        return x[within(intervals, x)]

    def _values(self, u: NDArray, size: float) -> NDArray:
        out = self.shape.at(u, size)
        return out.real if np.iscomplexobj(out) and not out.imag.any() else out


@dataclass(frozen=True)
class Parameter:
    """A real number, more than `above` and at least `least`; or, if it has `choices`, one of those words."""

    name: str
    description: str
    required: bool = True
    above: float = -np.inf
    least: float = -np.inf
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class NamedFunction:
    description: str
    parameters: tuple[Parameter, ...]
    shape: Callable[..., Shape] = field(repr=False)


def _power(exponent: float, kappa: float | None = None) -> Shape:
    whole = exponent.is_integer()

    def at(u: NDArray, size: float) -> NDArray:
        if not whole:
            u = np.where((u < 0) & (u > -ZERO * size), 0, u)
        return np.where(u == 0, float(exponent == 0), u**exponent)

    parity = int(exponent) % 2 if whole else None
    return Shape(at, parity, pole=exponent < 0, kappa=kappa, is_inverse=exponent == -1)


def _evolution(time: float) -> Shape:
    return Shape(lambda u, _: np.exp(-1j * (time * u)), None if time else 0, frequency=abs(time), time=time)


def _cos(time: float = 1.0) -> Shape:
    return Shape(lambda u, _: np.cos(time * u), 0, frequency=abs(time))


def _sin(time: float = 1.0) -> Shape:
    return Shape(lambda u, _: np.sin(time * u), 1, frequency=abs(time))


def _step(gap: float | None, ramp: float) -> Callable[[NDArray], NDArray]:
    """The sign, or with a `ramp`, the error that it is made for, a smooth rise through the gap."""
    if not ramp or gap is None:
        return np.sign
    rise = smooth_sign(ramp)
    return lambda u: rise(u / gap)


def _sign(gap: float | None = None, ramp: float = 0.0) -> Shape:
    step = _step(gap, ramp)
    return Shape(lambda u, _: step(u), 1, jumps=(0.0,), gap=gap, ramped=bool(ramp))


def _threshold(cutoff: float, gap: float | None = None, keep: str = "above", ramp: float = 0.0) -> Shape:
    side, step = 1 if keep == "above" else -1, _step(gap, ramp)
    return Shape(lambda u, _: (1 + side * step(u - cutoff)) / 2, jumps=(cutoff,), gap=gap, ramped=bool(ramp))


def _bandpass(low: float, high: float, gap: float | None = None, ramp: float = 0.0) -> Shape:
    if low >= high:
        raise InputError(f"polynomial.low ({low:g}) must be less than polynomial.high ({high:g})")
    if gap is not None and 2 * gap > high - low + 2 * math.ulp(abs(low) + abs(high)):
        raise InputError(f"polynomial.gap ({gap:g}) leaves nothing of the band; make it at most {(high - low) / 2:g}")
    parity, step = 0 if low == -high else None, _step(gap, ramp)
    shape = Shape(lambda u, _: (step(u - low) - step(u - high)) / 2, parity, (low, high), gap)
    return replace(shape, ramped=True, summit=low / 2 + high / 2) if ramp else shape


def _filter(center: float = 0.0, gap: float | None = None, width: float | None = None, ramp: float = 0.0) -> Shape:
    if gap is not None and width is not None and width >= gap:
        raise InputError(f"polynomial.width ({width:g}) must be less than polynomial.gap ({gap:g})")

    fall = _step((gap - width) / 2 if gap and width else None, ramp)

    def peak(size: float) -> tuple[float, float]:
        return center, _FILTER_WIDTH * size if width is None else width

    def at(u: NDArray, size: float) -> NDArray:
        if ramp and gap and width:
            return (1 - fall(abs(u - center) - (gap + width) / 2)) / 2
        if ramp and gap:
            return smooth_bump(ramp * _BUMP_MARGIN)((u - center) / gap)
        return (abs(u - center) <= peak(size)[1] + ZERO * size).astype(float)

    return Shape(at, None if center else 0, gap=gap, peak=peak, ramped=bool(ramp), summit=center if ramp else None)


def _gibbs(beta: float, shift: float = 0.0) -> Shape:
    return Shape(lambda u, _: np.exp(-beta * (u - shift)), None if beta else 0)


_KAPPA = Parameter("kappa", "non-zero singular values lie in [s/kappa, s], s the largest known bound", False, least=1)
_GAP = Parameter("gap", "no eigenvalue is nearer than this to a jump (default: from the spectrum)", False, above=0)
IN_GAP = Parameter(
    "in_gap", "refuse an eigenvalue inside the gap (the default), or ramp through it", False, choices=("refuse", "ramp")
)
_FREQUENCY = Parameter("time", "the frequency (default 1)", False)

FUNCTIONS: Mapping[str, NamedFunction] = MappingProxyType(
    {
        "inverse": NamedFunction("1/x, and 0 at 0", (_KAPPA,), lambda kappa=None: _power(-1.0, kappa)),
        "evolution": NamedFunction("exp(-i time x)", (Parameter("time", "the evolution time"),), _evolution),
        "cos": NamedFunction("cos(time x)", (_FREQUENCY,), _cos),
        "sin": NamedFunction("sin(time x)", (_FREQUENCY,), _sin),
        "sign": NamedFunction("-1, 0 or 1, as the sign of x", (_GAP, IN_GAP), _sign),
        "threshold": NamedFunction(
            "1 on one side of cutoff, 0 on the other",
            (
                Parameter("cutoff", "where the step is"),
                _GAP,
                IN_GAP,
                Parameter("keep", "the side that gets 1 (default above)", False, choices=("above", "below")),
            ),
            _threshold,
        ),
        "bandpass": NamedFunction(
            "1 between low and high, 0 outside",
            (Parameter("low", "the band's lower edge"), Parameter("high", "the band's upper edge"), _GAP, IN_GAP),
            _bandpass,
        ),
        "filter": NamedFunction(
            "eigenstate filter: 1 at center, 0 from gap away",
            (
                Parameter("center", "the eigenvalue to keep (default 0)", False),
                Parameter("gap", "the distance to the other eigenvalues (default: from the spectrum)", False, 0),
                Parameter("width", "how far center may be from the eigenvalue (default 1e-9 alpha)", False, 0),
                IN_GAP,
            ),
            _filter,
        ),
        "gibbs": NamedFunction(
            "exp(-beta (x - shift))",
            (
                Parameter("beta", "the inverse temperature"),
                Parameter("shift", "the energy of weight 1 (default 0)", False),
            ),
            _gibbs,
        ),
        "power": NamedFunction(
            "x^exponent; a negative power is 0 at 0",
            (Parameter("exponent", "any real number"), _KAPPA),
            _power,
        ),
        "sqrt": NamedFunction("the square root of x", (), lambda: _power(0.5)),
    }
)
