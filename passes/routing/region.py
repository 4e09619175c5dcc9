"""Choose the part of a device that a circuit will live on."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets import Target
from gqsvt_compiler.targets.graphs import components

_MOST_SEEDS = 160  # Growing from more places than this finds only the same shapes again.
_SMALL_REGION = 30  # Larger ones take longer to grow, so they get fewer seeds.
_LINK_BONUS = 0.6  # In hops: how much nearer each edge into the region brings a qubit.


@dataclass(frozen=True, eq=False)
class Region:
    """A connected set of device qubits. Routing numbers them from 0: site k is device qubit `qubits[k]`.

    `price[a, b]` is what a CX on that edge costs: 1 on a device without error rates, else its error relative
    to the device's median. It is 0 where there is no edge.
    """

    qubits: tuple[int, ...]
    price: NDArray

    @property
    def size(self) -> int:
        return len(self.qubits)

    @cached_property
    def is_uniform(self) -> bool:
        """Whether every placement is as good as any other."""
        prices = self.price[~np.eye(self.size, dtype=bool)]
        return bool((prices == prices[:1]).all())

    @cached_property
    def distance(self) -> NDArray:
        return distances(self.price > 0)

    @cached_property
    def listed_price(self) -> list[list[float]]:
        return self.price.tolist()

    @cached_property
    def strain(self) -> list[list[int]]:
        """Squared distances, which let a far qubit push a near one aside; and 0 to site -1, which is anywhere."""
        return [[*row, 0] for row in (self.distance**2).tolist()]

    @cached_property
    def neighbours(self) -> NDArray:
        """Each site's neighbours in a row, padded with the site itself."""
        rows = [np.flatnonzero(row).tolist() for row in self.price]
        most = max(map(len, rows))
        return np.array([row + [site] * (most - len(row)) for site, row in enumerate(rows)], dtype=np.intp)


def distances(adjacent: NDArray) -> NDArray:
    """Hops between every two nodes; the number of nodes where there is no path."""
    size = len(adjacent)
    result = np.where(np.eye(size, dtype=bool), 0, size)
    edges, frontier = adjacent.astype(np.float32), np.eye(size, dtype=bool)
    for hops in range(1, size):
        frontier = (frontier.astype(np.float32) @ edges > 0) & (result == size)
        if not frontier.any():
            break
        result[frontier] = hops
    return result


def most_qubits_on(target: Target) -> int | None:
    """The most qubits that one circuit can use; None if there is no limit."""
    if target.qubits is None:
        return None
    if target.edges is None:
        return len(target.usable_qubits())
    return max(map(len, _components(_prices(target))), default=0)


def regions(target: Target, width: int, size: int, count: int) -> list[Region]:
    """Up to `count` differently shaped regions of `width` to `size` qubits, the most promising first."""
    if target.edges is None:
        usable = range(width) if target.qubits is None else target.usable_qubits()
        best = sorted(sorted(usable, key=target.qubit_error)[:width])
        found = [Region(tuple(best), 1.0 - np.eye(width))] if len(best) == width else []
    else:
        found = _grown_regions(target, width, size)[:count]
    if not found:
        raise InputError(f"the circuit needs {width} qubits, but {target.name} has {most_qubits_on(target)} connected")
    return found


def region_holding(target: Target, qubits: Collection[int]) -> Region:
    """The connected part of the device in which all of `qubits` lie."""
    prices = _prices(target)
    for component in _components(prices):
        if set(qubits) <= set(component):
            return _region_of(sorted(component), prices)
    raise InputError(f"no working edges of {target.name} join the qubits {sorted(qubits)}")


def _prices(target: Target) -> dict[int, dict[int, float]]:
    errors = {
        (a, b): target.edge_error(a, b) + target.qubit_error(a) + target.qubit_error(b) for a, b in target.edges or ()
    }
    typical = float(np.median([e for e in errors.values() if e > 0] or [0]))
    prices: dict[int, dict[int, float]] = {qubit: {} for qubit in target.usable_qubits()}
    for (a, b), error in errors.items():
        # An edge with no stated error counts as typical; the floor keeps every gate worth saving.
        prices[a][b] = prices[b][a] = max(error / typical, 0.1) if error else 1.0
    return prices


def _components(prices: dict[int, dict[int, float]]) -> list[list[int]]:
    return components(prices, ((a, b) for a in prices for b in prices[a]))


def _grown_regions(target: Target, width: int, size: int) -> list[Region]:
    prices = _prices(target)
    shapes: dict[tuple[float, ...], Region] = {}
    for component in _components(prices):
        if len(component) < width:
            continue
        seeds = component[:1] if len(component) <= size else component
        for seed in seeds[:: max(1, len(seeds) * max(size, _SMALL_REGION) ** 2 // (_SMALL_REGION**2 * _MOST_SEEDS))]:
            region = _region_of(sorted(_grow(prices, seed, min(size, len(component)))), prices)
            shapes.setdefault((_spread(region), *sorted(region.distance.sum(axis=0))), region)
    return [shapes[key] for key in sorted(shapes)]


def _grow(prices: dict[int, dict[int, float]], seed: int, size: int) -> list[int]:
    """Add the qubit nearest the seed, where bad edges are long and each further link brings it closer."""
    reach, inside = {seed: 0.0}, dict[int, float]()
    while len(inside) < size:
        nearest = min(reach, key=lambda q: (reach[q] - _LINK_BONUS * sum(n in inside for n in prices[q]), q))
        inside[nearest] = reach.pop(nearest)
        for other, price in prices[nearest].items():
            if other not in inside:
                reach[other] = min(reach.get(other, np.inf), inside[nearest] + price**2)
    return list(inside)


def _region_of(qubits: Sequence[int], prices: dict[int, dict[int, float]]) -> Region:
    return Region(tuple(qubits), np.array([[prices[a].get(b, 0.0) for b in qubits] for a in qubits]))


def _spread(region: Region) -> float:
    """Roughly what a gate between two of its qubits costs."""
    edges = region.price[region.price > 0]
    return round(float(region.distance.mean() * edges.mean()), 9) if edges.size else 0.0
