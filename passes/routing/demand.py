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


_RUNS = (Kind.RUN, Kind.RUN_AND_SWAP, Kind.BRIDGE)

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
        walk, skipped = _MoveWalk(demand, region, start.tolist()), 0
        if only is not None:
            inside = [index for index, (kind, block, _) in enumerate(moves) if kind in _RUNS and block in only]
            first, stop = (inside[0], inside[-1] + 1) if inside else (0, 0)
            walk.follow(moves[:first])
            walk, moves, skipped = _MoveWalk(demand, region, walk.site), moves[first:stop], only.start
        walk.follow(moves)
        kept = [(kind, a - skipped * (kind in _RUNS), b) for kind, a, b in moves if kind != Kind.PLACE]
        return Route(np.array(walk.start), np.array(walk.site), kept, walk.cx, max(walk.level))

    def reversed(self, blocks: int) -> Route:
        """The same route for the demand's mirror image."""
        moves = [(kind, a if kind == Kind.SWAP else blocks - 1 - a, b) for kind, a, b in self.moves[::-1]]
        return Route(self.end, self.start, moves, self.cx, self.depth)


class _MoveWalk:
    """Follows moves from `start`, and adds up their cost."""

    def __init__(self, demand: Demand, region: Region, start: list[int]) -> None:
        self.blocks, self.width, self.price = demand.listed, demand.width, region.listed_price
        self.start, self.site = start.copy(), start.copy()
        self.holder = sorted(range(len(start)), key=start.__getitem__)
        self.level, self.cx = [0] * len(start), 0.0

    def follow(self, moves: Sequence[Move]) -> None:
        site, holder = self.site, self.holder
        for kind, first, second in moves:
            if kind in _RUNS:
                p, q, count, extra = self.blocks[first]
                count += extra * (kind == Kind.RUN_AND_SWAP)
            else:
                p, q = holder[first], holder[second]
                count = 2 if max(p, q) >= self.width else 3
            a, b = site[p], site[q]
            if kind == Kind.PLACE:
                self.start[p], self.start[q] = self.start[q], self.start[p]
            elif kind == Kind.BRIDGE:
                for end in (a, b, a, b)[: 4 if holder[second] < self.width else 3]:
                    self._gates(end, second, 1)
            else:
                self._gates(a, b, count)
            if kind not in (Kind.RUN, Kind.BRIDGE):
                site[p], site[q], holder[a], holder[b] = b, a, q, p

    def _gates(self, a: int, b: int, count: int) -> None:
        self.cx += count * self.price[a][b]
        self.level[a] = self.level[b] = max(self.level[a], self.level[b]) + count
