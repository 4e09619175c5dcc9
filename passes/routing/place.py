"""Starting placements that keep qubits near the ones they talk to.

A placement is a permutation: qubit q sits on site `placement[q]`. Qubits past the circuit's width stand for
the region's spare sites.
"""

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.routing.region import Region


def static_placements(traffic: NDArray, region: Region, count: int, rng: np.random.Generator) -> NDArray:
    """`count` placements with a low sum of traffic times distance, the lowest first.

    This is the quadratic assignment problem; each row is one run of tabu search over exchanges.
    """
    size = region.size
    flow = np.zeros((size, size), dtype=np.float32)
    flow[: len(traffic), : len(traffic)] = traffic / max(traffic.max(initial=0), 1)
    distance = region.distance.astype(np.float32)
    current = np.array([_spectral(flow, distance, rng) for _ in range(count)])
    best, best_cost = current.copy(), np.full(count, np.inf)
    rows = np.arange(count)
    idle = flow.sum(axis=0) == 0
    banned_until = np.where(np.tri(size, dtype=bool) | (idle[:, None] & idle), np.inf, -1.0)
    banned_until = np.tile(banned_until.ravel(), (count, 1))
    for move in range(8 * size):
        apart = distance[current[:, :, None], current[:, None, :]]
        pull = flow @ apart
        own = np.einsum("kii->ki", pull)
        cost = own.sum(axis=1)
        better = cost < best_cost
        best[better], best_cost[better] = current[better], cost[better]
        change = pull + pull.transpose(0, 2, 1) - own[:, :, None] - own[:, None, :] + 2 * flow * apart
        choice = np.where(banned_until > move, np.inf, change.reshape(count, -1)).argmin(axis=1)
        banned_until[rows, choice] = move + rng.integers(size // 2, 2 * size, count)
        first, second = divmod(choice, size)
        current[rows, first], current[rows, second] = current[rows, second], current[rows, first]
    return best[np.argsort(best_cost, kind="stable")]


def _spectral(flow: NDArray, distance: NDArray, rng: np.random.Generator) -> NDArray:
    """Lay the circuit's longest direction along a sweep of the region, so that chains start unbroken."""
    size = len(flow)
    steps = flow + np.diag(flow.sum(axis=0) + 1e-9)
    steps /= steps.sum(axis=1, keepdims=True)
    # Diffusion from random values leaves a smooth coordinate, a different one each time.
    coordinate = np.linalg.matrix_power(steps.astype(float), 1 + size * size // 16) @ rng.normal(size=size)
    start = rng.integers(size)
    sweep = np.argsort(distance[distance[start].argmax()] - distance[start] + rng.random(size), kind="stable")
    placement = np.empty(size, dtype=np.intp)
    placement[np.argsort(coordinate.round(9), kind="stable")] = sweep
    return placement
