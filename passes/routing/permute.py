"""SWAPs that turn one placement into another."""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.routing.region import Region, distances


def swaps_between(start: NDArray, end: NDArray, width: int, region: Region) -> list[tuple[int, int]]:
    """Edges to swap, in order, that take the first `width` qubits from `start` to `end`."""
    goal = [-1] * region.size  # Where the qubit on each site is going; spare ones go anywhere.
    for here, there in zip(start[:width].tolist(), end[:width].tolist(), strict=True):
        goal[here] = there
    astray = {site for site, there in enumerate(goal) if there not in (site, -1)}
    strain = region.strain
    swaps: list[tuple[int, int]] = []
    while astray:
        change, a, b = min(
            (strain[a][goal[b]] + strain[b][goal[a]] - strain[a][goal[a]] - strain[b][goal[b]], a, b)
            for a in astray
            for b in region.neighbours[a].tolist()
        )
        if change >= 0:
            return swaps + _settle_from_the_rim(np.array(goal), region)
        swaps.append((a, b))
        goal[a], goal[b] = goal[b], goal[a]
        astray = astray - {a, b} | {site for site in (a, b) if goal[site] not in (site, -1)}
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
