"""Route one basic circuit from a given placement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import CX, Op, inverse, relabel
from gqsvt_compiler.passes.optimise import optimise
from gqsvt_compiler.passes.optimise.blocks import Block, collect_blocks
from gqsvt_compiler.passes.routing.beam import Demand, Kind, Move, search
from gqsvt_compiler.passes.routing.permute import swaps_between
from gqsvt_compiler.passes.routing.region import Region
from gqsvt_compiler.passes.synthesis.two_qubit import cx_needed

_FINALISTS = 4  # Routes that are written out and optimised, since cancellation can change their order.
_MOST_BLOCKS_FOR_FINALISTS = 200


@dataclass(frozen=True, eq=False)
class Routed:
    """`ops` on a region's sites, taking the qubits from placement `start` to placement `end`."""

    ops: tuple[Op, ...]
    start: NDArray
    end: NDArray
    cost: float

    def mirrored(self) -> Routed:
        return Routed(tuple(inverse(self.ops)), self.end, self.start, self.cost)


class Routable:
    """A basic circuit on `width` qubits, cut into the blocks that the search moves."""

    def __init__(self, ops: Sequence[Op], width: int) -> None:
        self.width = width
        self.blocks: list[Block] = []
        self.loose: dict[int, list[Op]] = {}  # The one-qubit gates still waiting; at the end, the last ones.
        self.phases: list[Op] = []
        for item in collect_blocks(ops):
            if isinstance(item, Block):
                leading = [op for qubit in item.pair for op in self.loose.pop(qubit, [])]
                self.blocks.append(Block(item.pair, leading + item.ops, item.cx))
            elif item.qubits:
                self.loose.setdefault(item.qubits[0], []).append(item)
            else:
                self.phases.append(item)
        self.demand = Demand(
            np.array([block.pair for block in self.blocks], dtype=np.intp).reshape(-1, 2),
            np.array([block.cx for block in self.blocks], dtype=np.intp),
            np.array([_swap_extra(block) for block in self.blocks], dtype=np.intp),
            width,
        )

    def route(self, region: Region, start: NDArray, *, beam: int, home: NDArray | None = None) -> Routed:
        """The cheapest circuit found from `start`, ending at `home` if that is given."""
        finalists = _FINALISTS if len(self.blocks) <= _MOST_BLOCKS_FOR_FINALISTS and beam > 16 else 1
        routes = search(self.demand, region, start[None], beam=beam, keep=4 * finalists, home=home)
        options = []
        for route in routes:
            closing = [] if home is None else swaps_between(route.end, home, self.width, region)
            moves = route.moves + [Move(Kind.SWAP, a, b) for a, b in closing]
            options.append((route.cost + 3 * len(closing), moves))
        options.sort(key=lambda option: option[0])
        return min((self.write(region, start, moves) for _, moves in options[:finalists]), key=lambda r: r.cost)

    def write(self, region: Region, start: NDArray, moves: Sequence[Move]) -> Routed:
        site, ops = start.tolist(), list(self.phases)
        holder = np.argsort(start).tolist()

        def swap(a: int, b: int) -> None:
            if holder[a] >= self.width:
                a, b = b, a
            if holder[a] < self.width:
                ops.extend([CX(a, b), CX(b, a)])
            if holder[b] < self.width:  # A move onto a spare site, which holds |0>, needs no third CX.
                ops.append(CX(a, b))
            holder[a], holder[b] = holder[b], holder[a]
            site[holder[a]], site[holder[b]] = a, b

        for kind, first, second in moves:
            if kind == Kind.SWAP:
                swap(first, second)
                continue
            *leading, last = relabel(self.blocks[first].ops, site)
            control, target = last.qubits
            ops += leading
            if kind == Kind.BRIDGE:
                ops += _bridge(control, second, target, spare=holder[second] >= self.width)
                continue
            ops.append(last)
            if kind == Kind.RUN_AND_SWAP:
                swap(control, target)
        ops += relabel([op for waiting in self.loose.values() for op in waiting], site)
        ops = optimise(ops)
        cost = sum(region.price[op.control, op.target] for op in ops if isinstance(op, CX))
        return Routed(tuple(ops), start, np.array(site), float(cost))


def _swap_extra(block: Block) -> int:
    if block.cx == 1:
        return 1
    first_cx = next(index for index, op in enumerate(block.ops) if isinstance(op, CX))
    return cx_needed(matrices.SWAP @ Block(block.pair, block.ops[first_cx:]).matrix()) - block.cx


def _bridge(control: int, middle: int, target: int, *, spare: bool) -> list[Op]:
    into, onward = CX(control, middle), CX(middle, target)
    return [into, onward, into] if spare else [into, onward, into, onward]
