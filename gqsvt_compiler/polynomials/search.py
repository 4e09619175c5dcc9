"""Search degrees, parities and methods for the series of least degree x scale that passes the dense check."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.log import logger
from gqsvt_compiler.polynomials import chebyshev, sampling
from gqsvt_compiler.polynomials.extension import extension_fit
from gqsvt_compiler.polynomials.remez import LARGEST_SYSTEM, remez_fit
from gqsvt_compiler.polynomials.target import Target

_MIXED_PENALTY = 1.25  # A step of a mixed-parity circuit controls U, so it costs more.
_UNIT_PENALTY = 1.5  # Where |f| ≤ 1, a scale above 1 must save this much to be worth a chance of failure.
_UNIT_SLACK = 1.0005  # A scale up to this counts as 1.
_REMEZ_REACH = 4  # A fast fit is never this many times worse, so past it the exchange is not tried.
_CAPS = (1.0, 1.1, 1.3, 1.7, 2.5)  # Bounds on the gaps tried by Remez, over the least possible scale.
_FIRST_DEGREE = 16
_RESOLUTION = 0.0005  # A bisection stops when it knows the degree to this fraction.
_SLOW_DEGREE = 16_384  # From here on, progress is logged.
_TREND_DEGREE = 1 << 17  # From here on, the fall of the error can show that a request is hopeless.
_ROUNDING_FLOOR = 1e-9  # Of the height: an error below it that has stopped falling is rounding.

Method = Callable[[int], NDArray | None]


@dataclass(frozen=True, eq=False)
class Fit:
    series: NDArray
    error: float
    cost: float

    @property
    def degree(self) -> int:
        return len(self.series) - 1


@dataclass
class Search:
    """`targets` are one problem, folded to each parity worth trying. No fit passes degree `most`."""

    targets: Sequence[Target]
    most: int
    best: Fit | None = None
    closest: float = np.inf  # The least error seen, for the message if nothing passes.
    _errors: list[float] = field(default_factory=list)

    def offer(self, target: Target, series: NDArray | None) -> Fit | None:
        """Check a candidate, and keep it if it is the cheapest so far. None if it fails."""
        if series is None:
            return None
        error = target.error(series)
        self.closest = min(self.closest, error)
        if error > target.epsilon:
            return None
        fit = Fit(series, error, len(series) * _price(target, chebyshev.maximum(series)))
        if self.best is None or fit.cost < self.best.cost:
            self.best = fit
        return fit

    def run(self, start: int) -> None:
        """Double the degree from `start` until each fast method passes or cannot win; then try Remez."""
        pending = [(target, method) for target in self.targets for method in _fast_methods(target)]
        below, degree = -1, max(start, _FIRST_DEGREE)
        while pending and not self._hopeless(below):
            if degree >= _SLOW_DEGREE:
                logger.info("fitting f at degree up to %s", f"{degree:,}")
            pending = [(target, method) for target, method in pending if self._try(target, method, below, degree)]
            self._errors.append(self.closest)
            below, degree = degree, 2 * degree
        for ratio in _CAPS if self.best else ():
            for target in self.targets:
                cap = max(1, ratio * (target.height + target.epsilon))
                degrees = target.orders(self._worthwhile(target, cap))
                repeats = ratio > 1 and (cap == 1 or not target.gaps)
                if target.is_real and 0 < len(degrees) <= _REMEZ_REACH * LARGEST_SYSTEM and not repeats:
                    top = int(degrees[:LARGEST_SYSTEM][-1])
                    self._try(target, partial(remez_fit, target, cap=cap), -1, top)

    def _worthwhile(self, target: Target, scale: float) -> int:
        """The highest degree at which a series of that scale would be the cheapest."""
        if self.best is None:
            return self.most
        return int(min(self.most, np.ceil(self.best.cost / _price(target, scale)) - 2))

    def _try(self, target: Target, method: Method, below: int, degree: int) -> bool:
        """If `method` passes at `degree`, bisect down towards `below`. True if a higher degree may help."""
        top = self._worthwhile(target, target.height - target.epsilon)
        degrees = target.orders(min(degree, top))
        degrees = degrees[degrees > below]
        if not len(degrees) or not self.offer(target, method(int(degrees[-1]))):
            return degree < top
        failing, passing, step = -1, len(degrees) - 1, max(1, len(degrees) // 16)
        while passing - failing > max(1, _RESOLUTION * passing):
            # The answer is most often just below the top, so the steps down start short.
            middle = max(passing - step, (failing + passing) // 2)
            if self.offer(target, method(int(degrees[middle]))):
                passing, step = middle, 2 * step
            else:
                failing = middle
        return False

    def _hopeless(self, degree: int) -> bool:
        """Whether the error has stalled at rounding, or falls as too low a power of the degree."""
        if self.best or degree < _TREND_DEGREE or len(self._errors) < 4 or not np.isfinite(self._errors[-4]):
            return False
        target = self.targets[0]
        gains = -np.diff(np.log2(self._errors[-4:]))  # An exponential fall would double these each time.
        if self.closest < _ROUNDING_FLOOR * target.height and gains[-2:].max() < 0.1:
            return True
        steady = gains.min() > 0.2 and gains[-1] < 1.1 * gains[0]
        return bool(steady and np.log2(self.closest / target.epsilon) > gains.max() * np.log2(4 * self.most / degree))


def _price(target: Target, peak: float) -> float:
    """The cost of one term of a series with that maximum."""
    needless = target.height <= 1 + target.epsilon and peak > _UNIT_SLACK + 2 * target.epsilon
    return max(1, peak) * (_MIXED_PENALTY if target.parity is None else 1) * (_UNIT_PENALTY if needless else 1)


def _fast_methods(target: Target) -> list[Method]:
    return [partial(_truncation, target), *([partial(extension_fit, target)] if target.gaps else [])]


def _truncation(target: Target, degree: int) -> NDArray | None:
    """The Chebyshev series of f as it runs on through the gaps; None if it is not finite there."""
    count = sampling.fast_size(max(256, 2 * degree + 2))
    y = np.sin(np.pi * np.arange(count - 1, -count, -2) / (2 * count))
    samples = target.f(y) if target.parity is None else target.f(abs(y)) * np.sign(y) ** target.parity
    if not abs(samples).max() < target.epsilon / np.finfo(float).eps or (target.is_real and samples.imag.any()):
        return None
    return chebyshev.with_parity(chebyshev.from_nodes(samples)[: degree + 1], target.parity)
