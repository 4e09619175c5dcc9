"""What a circuit asks of a device, and the moves that meet it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.routing.region import Region

LOOKAHEAD = 4  # Blocks that the search sees ahead on each qubit.


class Kind(IntEnum):
    SWAP = 0
    RUN = 1
    RUN_AND_SWAP = 2
    BRIDGE = 3
    PLACE = 4  # Two qubits that no gate has touched trade places, which they may as well do before the start.


# A SWAP of two sites, or a way to run a block: its number, then the site that a bridge goes over.
Move = tuple[int, int, int]


class Queues(NamedTuple):
    """One queue of blocks for each qubit in `active`, end to end, each padded with `LOOKAHEAD` entries of block -1.

    Qubits are numbered by their place in `active`. `partner` is relative to the queue's own qubit, and `remaining`
    is the depth in CX from the start of the block to the end of the circuit.
    """

    active: NDArray
    pairs: NDArray
    heads: NDArray
    block: NDArray
    partner: NDArray
    remaining: NDArray


@dataclass(frozen=True, eq=False)
class Demand:
    """The blocks of a circuit in order: their qubits, their CX, and what a SWAP merged into each adds.

    Qubits from `width` on are spare and hold |0>, which makes moving past them cheaper. `step` numbers the steps
    that the blocks come from; one step ends before the next begins.
    """

    pairs: NDArray
    cx: NDArray
    swap_extra: NDArray
    step: NDArray
    width: int

    @cached_property
    def reversed(self) -> Demand:
        return Demand(self.pairs[::-1], self.cx[::-1], self.swap_extra[::-1], self.step[::-1], self.width)

    @staticmethod
    def joined(parts: Sequence[Demand]) -> Demand:
        return Demand(
            np.concatenate([part.pairs for part in parts]),
            np.concatenate([part.cx for part in parts]),
            np.concatenate([part.swap_extra for part in parts]),
            np.repeat(np.arange(len(parts)), [len(part.cx) for part in parts]),
            parts[0].width,
        )

    @cached_property
    def listed(self) -> list[list[int]]:
        """For each block: both qubits, its CX, and what a SWAP adds."""
        return np.column_stack([self.pairs, self.cx, self.swap_extra]).tolist()

    @cached_property
    def queues(self) -> Queues:
        active = np.flatnonzero(np.bincount(self.pairs.ravel()))
        pairs = np.searchsorted(active, self.pairs)
        entries = [[(-1, 0, 0)] * LOOKAHEAD for _ in active]
        for block, (a, b), cx in zip(
            range(len(pairs))[::-1], pairs[::-1].tolist(), self.cx[::-1].tolist(), strict=True
        ):
            remaining = cx + max(entries[a][-1][2], entries[b][-1][2])
            entries[a].append((block, b - a, remaining))
            entries[b].append((block, a - b, remaining))
        lengths = np.array([len(queue) for queue in entries], dtype=np.intp)
        table = np.array([entry for queue in entries for entry in queue[::-1]], dtype=np.intp).reshape(-1, 3)
        return Queues(active, pairs, np.cumsum(lengths) - lengths, *table.T)


@dataclass(frozen=True)
class Route:
    """`cx` weighs each gate by the price of its edge. Neither it nor `depth` allows for gates that cancel."""

    start: NDArray
    end: NDArray
    moves: list[Move]
    cx: float
    depth: float

    @staticmethod
    def of(demand: Demand, region: Region, start: NDArray, moves: Sequence[Move], only: range | None = None) -> Route:
        """The route that `moves` take; or its stretch from the first block in `only` to the last, renumbered."""
        begun, ends_early = only is None, only is not None
        only = range(len(demand.cx)) if only is None else only
        blocks, price, width = demand.listed, region.listed_price, demand.width
        site, holder = start.tolist(), np.argsort(start).tolist()
        first, level = site.copy(), [0] * len(site)
        kept: list[Move] = []
        cx, left = 0.0, len(only)
        for kind, a, b in moves:
            if ends_early and not left:
                break
            if kind in (Kind.SWAP, Kind.PLACE):
                p, q = holder[a], holder[b]
                move, count = (kind, a, b), 2 if max(p, q) >= width else 3
                counts = kind == Kind.SWAP and begun
                if kind == Kind.PLACE:
                    first[p], first[q] = first[q], first[p]
            else:
                p, q, count, extra = blocks[a]
                move, counts, middle = (kind, a - only.start, b), a in only, b
                if counts and not begun:
                    first, begun = site.copy(), True
                a, b, left = site[p], site[q], left - counts
                count += extra * (kind == Kind.RUN_AND_SWAP)
            if counts and kind == Kind.BRIDGE:
                onward = 1 if holder[middle] >= width else 2
                cx += 2 * price[a][middle] + onward * price[middle][b]
                level[a] = level[b] = level[middle] = max(level[a], level[b], level[middle]) + 2 + onward
            elif counts:
                cx += count * price[a][b]
                level[a] = level[b] = max(level[a], level[b]) + count
            if counts:
                kept.append(move)
            if kind not in (Kind.RUN, Kind.BRIDGE):
                site[p], site[q], holder[a], holder[b] = b, a, q, p
        return Route(np.array(first), np.array(site), kept, cx, max(level))

    def reversed(self, blocks: int) -> Route:
        """The same route for the demand's mirror image."""
        moves = [(kind, a if kind == Kind.SWAP else blocks - 1 - a, b) for kind, a, b in self.moves[::-1]]
        return Route(self.end, self.start, moves, self.cx, self.depth)
