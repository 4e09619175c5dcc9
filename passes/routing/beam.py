"""Beam search for the cheapest way to bring each two-qubit block's qubits together.

Every state in the beam has run the same number of blocks, though not the same ones. A round runs one more:
a block that is ready and adjacent if there is one, else any ready block after SWAPs that shorten its distance.
A block may end with a SWAP on its own pair, which costs less than a SWAP alone, and a lone CX may be
bridged over one qubit. All states advance together as rows of NumPy arrays.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.routing.region import Region

# CX that a state is expected to pay, on each of a block's two qubits, for each hop that the qubit's next,
# second next, ... block is short of adjacent. Tuned on benchmarks/gates.py.
_OUTLOOK = np.array([1.0, 0.6, 0.36, 0.2], dtype=np.float32)
_MOST_CHOICES = 3  # Ready blocks tried from one state, the nearest first.


class Kind(IntEnum):
    SWAP = 0
    RUN = 1
    RUN_AND_SWAP = 2
    BRIDGE = 3


class Move(NamedTuple):
    """A SWAP of sites `first` and `second`, or a way to run block number `first`."""

    kind: Kind
    first: int
    second: int


@dataclass(frozen=True)
class Route:
    start: NDArray
    end: NDArray
    moves: list[Move]
    cost: float

    def part(self, demand: Demand, first: int, stop: int) -> Route:
        """The stretch of this route that runs blocks `first` to `stop` - 1, renumbered from 0, at the same cost."""
        inside = [i for i, move in enumerate(self.moves) if move.kind != Kind.SWAP and first <= move.first < stop]
        start = site = self.start
        moves: list[Move] = []
        for index, (kind, a, b) in enumerate(self.moves[: inside[-1] + 1] if inside else []):
            if index == inside[0]:
                start, moves = site, []
            edge = [a, b] if kind == Kind.SWAP else site[demand.pairs[a]].tolist()
            if kind != Kind.SWAP and first <= a < stop:
                moves.append(Move(kind, a - first, b))
            elif kind in (Kind.SWAP, Kind.RUN_AND_SWAP):
                moves.append(Move(Kind.SWAP, *edge))
            if kind in (Kind.SWAP, Kind.RUN_AND_SWAP):
                site = np.where(site == edge[0], edge[1], np.where(site == edge[1], edge[0], site))
        return Route(start, site, moves, self.cost)


@dataclass(frozen=True, eq=False)
class Demand:
    """The blocks of a circuit in order: their qubits, their CX, and what a SWAP merged into each adds.

    Qubits from `width` on are spare and hold |0>, which makes moving past them cheaper.
    """

    pairs: NDArray
    cx: NDArray
    swap_extra: NDArray
    width: int

    def reversed(self) -> Demand:
        return Demand(self.pairs[::-1], self.cx[::-1], self.swap_extra[::-1], self.width)

    @staticmethod
    def joined(parts: Sequence[Demand]) -> Demand:
        return Demand(
            np.concatenate([part.pairs for part in parts]),
            np.concatenate([part.cx for part in parts]),
            np.concatenate([part.swap_extra for part in parts]),
            parts[0].width,
        )


class _States(NamedTuple):
    site: NDArray  # Where each qubit is.
    cursor: NDArray  # Each qubit's place in the queue of its blocks.
    cost: NDArray
    trail: NDArray  # The last move, as a row of the search's log; before any move, -1 - k for start number k.
    focus: NDArray  # The block being worked on.

    def take(self, rows: NDArray) -> _States:
        return _States(*(column[rows] for column in self))


def _stack(parts: Sequence[_States]) -> _States:
    return parts[0] if len(parts) == 1 else _States(*map(np.concatenate, zip(*parts, strict=True)))


def search(
    demand: Demand, region: Region, starts: NDArray, *, beam: int, keep: int, home: NDArray | None = None
) -> list[Route]:
    """The `keep` best routes from any of the placements `starts`, drawn towards `home` if it is given."""
    return _Search(demand, region, beam, home).run(starts, keep)


class _Search:
    def __init__(self, demand: Demand, region: Region, beam: int, home: NDArray | None) -> None:
        self.demand, self.region, self.beam, self.home = demand, region, beam, home
        self.blocks = len(demand.pairs)
        self.first, self.second = demand.pairs.T
        self.short = np.maximum(region.distance - 1, 0).astype(np.float32).ravel()
        self.active = np.unique(demand.pairs)
        self.column = np.zeros(region.size, dtype=np.intp)
        self.column[self.active] = np.arange(len(self.active))
        # One queue of blocks for each active qubit, end to end. Padding names the qubit as its own partner.
        block: list[int] = []
        partner, heads = [], []
        for qubit in self.active.tolist():
            mine = np.flatnonzero((demand.pairs == qubit).any(axis=1))
            heads.append(len(block))
            block += mine.tolist() + [self.blocks] * len(_OUTLOOK)
            partner += (demand.pairs[mine].sum(axis=1) - qubit).tolist() + [qubit] * len(_OUTLOOK)
        self.heads = np.array(heads, dtype=np.intp)
        self.block, self.partner = np.array(block, dtype=np.intp), np.array(partner, dtype=np.intp)
        self.ahead = np.array([np.roll(self.partner, -k) for k in range(len(_OUTLOOK))]).T.copy()
        halves = np.append(demand.cx, 0)[self.block] / 2
        self.cx_before = np.cumsum(halves) - halves
        self.weights = np.tile(_OUTLOOK, len(self.active))
        salt = np.random.default_rng(0).integers(1 << 44, size=demand.width + len(self.active))
        self.site_salt, self.cursor_salt = salt[: demand.width], salt[demand.width :]
        self.log: list[NDArray] = []
        self.logged = 0

    def run(self, starts: NDArray, keep: int) -> list[Route]:
        count = len(starts)
        zeros = np.zeros(count, dtype=np.intp)
        cursor = np.tile(self.heads, (count, 1))
        states = _States(starts.copy(), cursor, np.zeros(count), -1 - np.arange(count), zeros)
        for done in range(self.blocks):
            states = self._best(self._run_one_more(self._choose(states), done), done + 1)
        log = np.concatenate(self.log) if self.log else np.zeros((0, 4), dtype=np.intp)
        routes = []
        for row in range(min(keep, len(states.cost))):
            moves, trail = [], int(states.trail[row])
            while trail >= 0:
                trail, kind, first, second = log[trail].tolist()
                moves.append(Move(Kind(kind), first, second))
            routes.append(Route(starts[-1 - trail], states.site[row], moves[::-1], float(states.cost[row])))
        return routes

    def _choose(self, states: _States) -> _States:
        """One state for each block worth working on next."""
        rows = np.arange(len(states.cost))[:, None]
        block, partner = self.block[states.cursor], self.partner[states.cursor]
        ready = (partner > self.active) & (block[rows, self.column[partner]] == block)
        hops = self.region.distance[states.site[:, self.active], states.site[rows, partner]]
        rank = np.where(ready, hops * (self.blocks + 1) + block, np.iinfo(np.intp).max)
        nearest = np.argsort(rank, axis=1)[:, :_MOST_CHOICES]
        wanted = ready[rows, nearest]
        wanted[:, 1:] &= hops[rows, nearest[:, :1]] > 1
        row, choice = np.nonzero(wanted)
        return states.take(row)._replace(focus=block[row, nearest[row, choice]])

    def _run_one_more(self, states: _States, done: int) -> _States:
        finished = []
        while True:
            rows = np.arange(len(states.cost))
            a, b = states.site[rows, self.first[states.focus]], states.site[rows, self.second[states.focus]]
            hops = self.region.distance[a, b]
            if (near := np.flatnonzero(hops == 1)).size:
                finished += self._run_adjacent(states.take(near), a[near], b[near])
            if (over := np.flatnonzero((hops == 2) & (self.demand.cx[states.focus] == 1))).size:
                finished.append(self._bridge(states.take(over), a[over], b[over]))
            if not (far := np.flatnonzero(hops > 1)).size:
                return _stack(finished)
            states = self._approach(states.take(far), a[far], b[far])
            if len(states.cost) > self.beam:
                states = self._best(states, done)

    def _run_adjacent(self, states: _States, a: NDArray, b: NDArray) -> list[_States]:
        price, block = self.region.price[a, b], states.focus
        states = self._advanced(states, price * self.demand.cx[block])
        swapped = states.site.copy()
        rows = np.arange(len(block))
        swapped[rows, self.first[block]], swapped[rows, self.second[block]] = b, a
        merged = states._replace(site=swapped, cost=states.cost + price * self.demand.swap_extra[block])
        return [
            self._logged(states, Kind.RUN, block, block),
            self._logged(merged, Kind.RUN_AND_SWAP, block, block),
        ]

    def _bridge(self, states: _States, a: NDArray, b: NDArray) -> _States:
        options, price = self.region.neighbours[a], self.region.price
        rows = np.arange(len(a))
        spare = (states.site[:, None, self.demand.width :] == options[:, :, None]).any(axis=2)
        cost = 2 * price[a[:, None], options] + np.where(spare, 1, 2) * price[options, b[:, None]]
        cost[self.region.distance[options, b[:, None]] != 1] = np.inf
        choice = cost.argmin(axis=1)
        advanced = self._advanced(states, cost[rows, choice])
        return self._logged(advanced, Kind.BRIDGE, states.focus, options[rows, choice])

    def _approach(self, states: _States, a: NDArray, b: NDArray) -> _States:
        """Every SWAP that moves either qubit of the block a hop towards the other."""
        mover, goal = np.concatenate([a, b]), np.concatenate([b, a])
        options, distance = self.region.neighbours[mover], self.region.distance
        index, choice = np.nonzero(distance[options, goal[:, None]] < distance[mover, goal][:, None])
        source, onto = mover[index], options[index, choice]
        states = states.take(index % len(a))
        rows = np.arange(len(index))
        moving = (states.site == source[:, None]).argmax(axis=1)
        displaced = (states.site == onto[:, None]).argmax(axis=1)
        states.site[rows, moving], states.site[rows, displaced] = onto, source
        cost = states.cost + np.where(displaced < self.demand.width, 3, 2) * self.region.price[source, onto]
        return self._logged(states._replace(cost=cost), Kind.SWAP, source, onto)

    def _advanced(self, states: _States, cost: NDArray) -> _States:
        rows = np.arange(len(cost))
        states.cursor[rows, self.column[self.first[states.focus]]] += 1
        states.cursor[rows, self.column[self.second[states.focus]]] += 1
        return states._replace(cost=states.cost + cost)

    def _logged(self, states: _States, kind: Kind, first: NDArray, second: NDArray) -> _States:
        entries = np.empty((len(first), 4), dtype=np.int32)
        entries[:, 0], entries[:, 1], entries[:, 2], entries[:, 3] = states.trail, kind, first, second
        self.log.append(entries)
        self.logged += len(first)
        return states._replace(trail=np.arange(self.logged - len(first), self.logged))

    def _best(self, states: _States, done: int) -> _States:
        """The beam's worth of distinct states with the least cost so far plus outlook, in that order."""
        size, count = self.region.size, len(states.cost)
        partners = self.ahead[states.cursor] + (np.arange(count) * size)[:, None, None]
        between = states.site.ravel()[partners] + (states.site[:, self.active] * size)[:, :, None]
        # Blocks differ in length, so their own CX are left out: states must not gain by putting them off.
        spent = self.cx_before[states.cursor].sum(axis=1)
        score = states.cost - spent + self.short[between].reshape(count, -1) @ self.weights
        if self.home is not None:
            width = self.demand.width
            astray = self.region.distance[states.site[:, :width], self.home[:width]].sum(axis=1)
            # A hop from home matters little while many blocks remain, and costs half a SWAP at the end.
            score += astray * (0.3 + 1.2 * 0.8 ** (self.blocks - done))
        order = np.argsort(score.round(3), kind="stable")
        key = states.site[:, : self.demand.width] @ self.site_salt + states.cursor @ self.cursor_salt
        _, distinct = np.unique(key[order], return_index=True)
        return states.take(order[np.sort(distinct)[: self.beam]])
