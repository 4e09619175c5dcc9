"""SWAPs that turn one placement into another."""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.routing.region import Region, distances


def swaps_between(start: NDArray, end: NDArray, width: int, region: Region) -> list[tuple[int, int]]:
    """Edges to swap, in order, that take the first `width` qubits from `start` to `end`."""
    goal = np.full(region.size, -1)  # Where the qubit on each site is going; spare ones go anywhere.
    goal[start[:width]] = end[:width]
    # Squared distances let a far qubit push a near one aside.
    strain = np.pad(region.distance**2, ((0, 0), (0, 1)))
    a, b = np.nonzero(np.triu(region.price))
    swaps: list[tuple[int, int]] = []
    while strain[np.arange(region.size), goal].any():
        change = strain[a, goal[b]] + strain[b, goal[a]] - strain[a, goal[a]] - strain[b, goal[b]]
        best = change.argmin()
        if change[best] >= 0:
            return swaps + _settle_from_the_rim(goal, region)
        swaps.append((int(a[best]), int(b[best])))
        goal[[a[best], b[best]]] = goal[[b[best], a[best]]]
    return swaps


def _settle_from_the_rim(goal: NDArray, region: Region) -> list[tuple[int, int]]:
    """Fill sites from the farthest inwards. Those left stay connected, so this always ends."""
    spare, unclaimed = np.flatnonzero(goal < 0), np.setdiff1d(np.arange(region.size), goal)
    staying = np.intersect1d(spare, unclaimed)
    goal[staying] = staying
    goal[np.setdiff1d(spare, staying)] = np.setdiff1d(unclaimed, staying)
    adjacent, swaps = region.price > 0, []
    for site in np.argsort(-region.distance[0], kind="stable").tolist():
        here = int(np.flatnonzero(goal == site)[0])
        if here != site:
            hops = distances(adjacent)[site]
            while here != site:
                onto = int(np.where(adjacent[here], hops, region.size).argmin())
                swaps.append((here, onto))
                goal[[here, onto]] = goal[[onto, here]]
                here = onto
        adjacent[site] = adjacent[:, site] = False
    return swaps
