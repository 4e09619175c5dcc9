"""Place and route a program, one distinct step at a time.

The step that costs most in all gets the search for a placement. Its mirror image undoes its SWAPs for free,
and every other repeated step returns to the placement it started in, so a loop can run any number of times.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.passes.cost.count import is_pair, total
from gqsvt_compiler.passes.ir.ops import inverse, relabel, two_qubit_count
from gqsvt_compiler.passes.ir.program import Loop, Program, Step, once
from gqsvt_compiler.passes.routing.beam import Demand, Route, search
from gqsvt_compiler.passes.routing.circuit import Routable, Routed
from gqsvt_compiler.passes.routing.place import static_placements
from gqsvt_compiler.passes.routing.region import Region

_MOST_SWEPT_BLOCKS = 3000  # A long step forgets its starting placement, so sweeps and trials stop paying.
_FULL_BEAM_WORK = 2000  # Blocks times sites. Past it the beam narrows in proportion, to keep the time level.
_LEAST_BEAM = 4
_PLACEMENT_WORK = 8000  # Starting placements times the square of the sites.


@dataclass(frozen=True)
class Budget:
    """How hard to search. Counts, never seconds, so the result does not depend on the machine.

    The beam is `beam` wide on a short step and narrows as steps grow. `sweeps` is how often the main step is
    routed there and back, and `trials` how many of the placements so found are costed in full.
    """

    beam: int = 128
    sweeps: int = 3
    trials: int = 4
    seed: int = 0

    def beam_for(self, demand: Demand, region: Region) -> int:
        work = max(len(demand.pairs) * region.size, 1)
        return int(np.clip(self.beam * _FULL_BEAM_WORK // work, _LEAST_BEAM, self.beam))


@dataclass(frozen=True)
class RoutedProgram:
    """`program` on device qubits; logical qubit q starts on `start[q]` and ends on `end[q]`.

    `placements` gives the same two for each leaf, and `cost` is the number of CX, weighted by their edges' prices.
    `routes` are the leaves on the region's sites, which another program with like steps can take over.
    """

    program: Program
    start: tuple[int, ...]
    end: tuple[int, ...]
    placements: Mapping[str, tuple[tuple[int, ...], tuple[int, ...]]]
    cost: float
    routes: Mapping[str, Routed] = field(default_factory=dict)


def route(
    program: Program, region: Region, *, budget: Budget, known: Mapping[str, Routed] | None = None
) -> RoutedProgram:
    """Route a basic program. Sites of the region that it does not fill must hold |0>.

    `known` gives steps that are routed already, on this region. Then no placement is searched for.
    """
    if _is_uniform(region):
        placement = region.qubits[: program.width]
        stays = placement == tuple(range(program.width))
        moved = program if stays else program.map_steps(lambda ops: relabel(ops, placement))
        placements = {name: (placement, placement) for name, step in program.steps.items() if not step.loops}
        moved = replace(moved, width=max(placement) + 1)
        return RoutedProgram(moved, placement, placement, placements, total(program, is_pair))
    router = _Router(program, region, budget)
    return router.finish(dict(known) if known else router.search_main())


def rough_cost(program: Program, region: Region, *, budget: Budget) -> float:
    """About what `route` would cost, from the main step and its neighbours alone."""
    unrouted = total(program, is_pair)
    if _is_uniform(region):
        return unrouted
    router = _Router(program, region, budget)
    routed = router.search_main()
    share = sum(router.uses[name] * two_qubit_count(program.steps[name].ops) for name in routed)
    return router.total(routed) * unrouted / share if share else unrouted


def _is_uniform(region: Region) -> bool:
    """Whether every placement is as good as any other."""
    return len(np.unique(region.price[~np.eye(region.size, dtype=bool)])) <= 1


class _Router:
    def __init__(self, program: Program, region: Region, budget: Budget) -> None:
        self.program, self.region, self.budget = program, region, budget
        self.uses = {name: uses for name, uses in program.uses().items() if uses and not program.steps[name].loops}
        self._routables: dict[tuple[str, bool], Routable] = {}

    def routable(self, name: str, *, backwards: bool = False) -> Routable:
        if (name, backwards) not in self._routables:
            ops = self.program.steps[name].ops
            self._routables[name, backwards] = Routable(inverse(ops) if backwards else ops, self.program.width)
        return self._routables[name, backwards]

    def route_step(self, name: str, start: NDArray, home: NDArray | None, *, backwards: bool = False) -> Routed:
        routable = self.routable(name, backwards=backwards)
        beam = self.budget.beam_for(routable.demand, self.region)
        return routable.route(self.region, start, beam=beam, home=home)

    def total(self, routed: dict[str, Routed]) -> float:
        return sum(self.uses[name] * step.cost for name, step in routed.items())

    def mirrors(self, name: str) -> list[str]:
        steps = self.program.steps
        return [other for other in self.uses if steps[other].mirror_of == name or steps[name].mirror_of == other]

    def search_main(self) -> dict[str, Routed]:
        """The main step, its mirror, and the steps that repeat between them."""
        mirrored = [name for name, count in self.uses.items() if count > 1 and self.mirrors(name)]
        main = max(mirrored or self.uses, key=lambda n: self.uses[n] * self.routable(n).demand.cx.sum())
        at_start, at_end = self._companions(main)
        best: dict[str, Routed] = {}
        for routed_main in self._main_routes(main, at_start, at_end):
            routed = {main: routed_main} | {name: routed_main.mirrored() for name in self.mirrors(main)}
            for names, placement in ((at_start, routed_main.start), (at_end, routed_main.end)):
                routed |= {name: self.route_step(name, placement, placement) for name in names}
            if not best or self.total(routed) < self.total(best):
                best = routed
        return best

    def _companions(self, main: str) -> tuple[list[str], list[str]]:
        """The steps of main's longest loop that run where main starts, and those that run where it ends."""
        mirrors = self.mirrors(main)
        flat = [(self._leaves([loop]), times * loop.repeats) for loop, times in self.program.runs() if loop.repeats]
        bodies = [each for each in flat if each[0].count(main) == 1 and set(mirrors) & set(each[0])]
        if not bodies:
            return [], []
        body = max(bodies, key=lambda each: each[1])[0]
        body = body[body.index(main) + 1 :] + body[: body.index(main)]
        turn = next(index for index, name in enumerate(body) if name in mirrors)
        at_start, at_end = (
            [name for name in side if not self.mirrors(name)] for side in (body[turn + 1 :], body[:turn])
        )
        return at_start, at_end

    def _leaves(self, loops: Sequence[Loop]) -> list[str]:
        """The leaves in the order they run, with every loop taken once."""
        steps, names = self.program.steps, (name for loop in loops if loop.repeats for name in loop.body)
        return [leaf for name in names for leaf in (self._leaves(steps[name].loops) or [name])]

    def _main_routes(self, main: str, at_start: list[str], at_end: list[str]) -> list[Routed]:
        """Route there and back with the neighbours in view; each sweep starts where the last one ended."""
        budget, region, routable = self.budget, self.region, self.routable(main)
        lead, tail = ([self.routable(name).demand for name in names] for names in (at_start, at_end))
        chain = Demand.joined([*lead, routable.demand, *tail])
        offset = sum(len(demand.pairs) for demand in lead)
        beam = budget.beam_for(chain, region)
        count = max(2, min(beam // 4, _PLACEMENT_WORK // region.size**2))
        starts = static_placements(self._traffic(), region, count, np.random.default_rng(budget.seed))
        found: dict[bytes, Route] = {}
        for sweep in range(max(1, min(budget.sweeps, _MOST_SWEPT_BLOCKS // max(len(chain.pairs), 1)))):
            if sweep:
                back = search(chain.reversed(), region, starts, beam=beam, keep=beam)
                starts = np.array([each.end for each in back])
            routes = search(chain, region, starts, beam=beam, keep=beam)
            starts = np.array([each.end for each in routes])
            for each in routes[: 2 * budget.trials]:
                part = each.part(chain, offset, offset + len(routable.blocks))
                key = part.start.tobytes() + part.end.tobytes()
                found[key] = min(found.get(key, part), part, key=lambda r: r.cost)
        trials = budget.trials if len(chain.pairs) < _MOST_SWEPT_BLOCKS // 10 else 1
        chosen = sorted(found.values(), key=lambda r: r.cost)[:trials]
        return [routable.write(region, each.start, each.moves) for each in chosen]

    def _traffic(self) -> NDArray:
        traffic = np.zeros((self.program.width,) * 2)
        for name, count in self.uses.items():
            np.add.at(traffic, tuple(self.routable(name).demand.pairs.T), count)
        return traffic + traffic.T

    def finish(self, routed: dict[str, Routed]) -> RoutedProgram:
        """Route the other steps to fit those in `routed`, and join them where placements differ."""
        calls = self._leaves(self.program.loops)
        first = next(index for index, name in enumerate(calls) if name in routed)
        placement = routed[calls[first]].start
        for name in reversed(calls[:first]):
            if name not in routed:
                home = placement if self.uses[name] > 1 else None
                self._settle(routed, name, self.route_step(name, placement, home, backwards=True).mirrored())
            placement = routed[name].start
        for index, name in enumerate(calls):
            if name not in routed:
                later = (routed[other].start for other in calls[index + 1 :] if other in routed)
                home = placement if self.uses[name] > 1 else next(later, None)
                self._settle(routed, name, self.route_step(name, placement, home))
            placement = routed[name].end
        return self._joined(routed)

    def _settle(self, routed: dict[str, Routed], name: str, step: Routed) -> None:
        routed[name] = step
        routed.update({mirror: step.mirrored() for mirror in self.mirrors(name)})

    def _joined(self, routed: dict[str, Routed]) -> RoutedProgram:
        width, qubits = self.program.width, self.region.qubits
        steps = {name: self.program.steps[name] for name in routed}
        moves: dict[bytes, str] = {}

        def move(start: NDArray, end: NDArray) -> list[str]:
            if np.array_equal(start[:width], end[:width]):
                return []
            name = moves.setdefault(start.tobytes() + end.tobytes(), f"move_{len(moves)}")
            routed[name] = Routable((), width).route(self.region, start, beam=1, home=end)
            steps[name] = Step(())
            return [name]

        ends = {name: (step.start, step.end) for name, step in routed.items()}

        def joined(loops: Sequence[Loop]) -> tuple[tuple[Loop, ...], tuple[NDArray, NDArray]]:
            loops = [loop for loop in loops if loop.repeats]
            result: list[Loop] = []
            start = placement = ends[loops[0].body[0]][0]
            for loop in loops:
                entry = ends[loop.body[0]][0]
                result += [once(name) for name in move(placement, entry)]
                body, placement = [], entry
                for name in loop.body:
                    body += [*move(placement, ends[name][0]), name]
                    placement = ends[name][1]
                if loop.repeats > 1:
                    body, placement = body + move(placement, entry), entry
                result.append(Loop(tuple(body), loop.angles))
            return tuple(result), (start, placement)

        branches = {}
        for name in self.program.bottom_up():
            if (step := self.program.steps[name]).loops:
                inner, ends[name] = joined(step.loops)
                branches[name] = replace(step, loops=inner)
        loops, (start, placement) = joined(self.program.loops)
        for name, step in steps.items():
            mirror_of = step.mirror_of if step.mirror_of in steps else None
            steps[name] = replace(step, ops=tuple(relabel(routed[name].ops, qubits)), mirror_of=mirror_of)
        program = Program(max(qubits) + 1, steps | branches, loops)

        def on_device(sites: NDArray) -> tuple[int, ...]:
            return tuple(qubits[site] for site in sites[:width])

        placements = {name: (on_device(step.start), on_device(step.end)) for name, step in routed.items()}
        cost = sum(routed[name].cost * count for name, count in program.uses().items() if name in routed)
        return RoutedProgram(program, on_device(start), on_device(placement), placements, cost, routed)
