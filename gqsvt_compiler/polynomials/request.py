"""What the user asked for, where it must hold, and what comes back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Intervals = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Domain:
    """The circuit evaluates a series in y = x / `alpha`; variable = "normalized" means x / `unit`.

    `intervals`, in the matrix's units, hold every x at which f is applied; None means [-alpha, alpha], or
    [0, alpha] if `parity` is set. `parity` demands a series of that parity. `points`, the exact spectrum,
    serve to refuse a request or to choose a default gap: the series holds on the whole of the intervals.
    """

    alpha: float
    unit: float
    intervals: Intervals | None
    parity: int | None = None
    points: NDArray | None = None


@dataclass(frozen=True, eq=False)
class Approximation:
    """Σ `chebyshev`[j] T_j(x / alpha) is within `error` of f(x) on the domain's intervals."""

    chebyshev: NDArray
    error: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Request(ABC):
    """A polynomial or a function f, and the absolute error `epsilon` allowed in it (0 if none is)."""

    epsilon: float
    normalized: bool

    @property
    @abstractmethod
    def parity(self) -> int | None:
        """0 if f is even, 1 if it is odd, None if it is neither or that is not known."""

    @property
    @abstractmethod
    def degree(self) -> int | None:
        """Without negligible top terms; None for a function."""

    @property
    def is_function(self) -> bool:
        return self.degree is None

    @abstractmethod
    def describe(self) -> str:
        """One line for a report."""

    def evaluate(self, x: ArrayLike, unit: float) -> NDArray:
        """The true f at real `x`, in the matrix's units; not finite where f is undefined."""
        points = np.asarray(x, dtype=float)
        divisor = self.divisor(unit)
        with np.errstate(all="ignore"):
            return self._values(points.ravel() / divisor, unit / divisor).reshape(points.shape)

    def divisor(self, unit: float) -> float:
        """x over this is f's own variable."""
        return unit if self.normalized else 1.0

    @abstractmethod
    def _values(self, u: NDArray, size: float) -> NDArray:
        """f at a vector of values of its own variable, in which the matrix is about as large as `size`."""
