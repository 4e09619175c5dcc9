"""Find the plan and the layout that cost least once routed.

The plans that rank close to the best get a rough routing of their repeated steps, and the best of those a full one.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gqsvt_compiler.driver.effort import EFFORTS
from gqsvt_compiler.driver.lowering import Lowered, Lowering
from gqsvt_compiler.driver.options import Options
from gqsvt_compiler.driver.plans import Plan, Planner
from gqsvt_compiler.driver.ranking import QUICKLY_SIMULATED_QUBITS, rank_plans
from gqsvt_compiler.log import logger
from gqsvt_compiler.passes.ir.ops import two_qubit_count
from gqsvt_compiler.passes.routing.region import Region, regions
from gqsvt_compiler.passes.routing.route import RoutedProgram, rough_cost, route
from gqsvt_compiler.strategies import Wiring

_ROUTING_MARGIN = 1.35  # How far behind the leader a plan may be and still win, as seen in benchmarks/gates.py.
_MOST_SHIFTS = 4  # Orders of the flags that are tried for routing.
_SHORT_PROGRAM = 240  # CX in all the distinct steps. Longer ones get fewer contenders, to keep the time down.


@dataclass(frozen=True)
class Choice:
    plan: Plan
    lowered: Lowered
    region: Region
    routed: RoutedProgram


def room_for(options: Options) -> int:
    return options.most_qubits


class PlanSearch:
    def __init__(self, planner: Planner, lowering: Lowering) -> None:
        self.planner, self.lower, self.options = planner, lowering, planner.options
        self.effort, self.target, self.cost = EFFORTS[self.options.effort], self.options.target, self.options.cost
        self.most_qubits = self.options.most_qubits
        self._regions: dict[int, list[Region]] = {}

    def run(self) -> Choice:
        costs = rank_plans(self.planner, self.lower)
        ranked = list(costs)
        if self.target.edges is None:
            return self.routed(ranked[0], self.regions_for(ranked[0])[0], seed=0)
        close = [plan for plan in ranked if costs[plan] <= _ROUTING_MARGIN * costs[ranked[0]]]
        runs = list(itertools.product(self._finalists(close), range(self.effort.runs)))
        choices = []
        for number, ((plan, region), seed) in enumerate(runs, 1):
            logger.info("routing, run %d of %d", number, len(runs))
            choices.append(self.routed(plan, region, seed=seed))
        return min(choices, key=self._routed_cost)

    def _routed_cost(self, choice: Choice) -> float:
        plan, routed = choice.plan, choice.routed
        return plan.scale * self.cost.of_routed(routed.program, plan.tolerance, routed.cost)

    def _finalists(self, plans: Sequence[Plan]) -> list[tuple[Plan, Region]]:
        """What gets a full routing. `plans` come cheapest first."""
        length = sum(two_qubit_count(step.ops) for step in self.lower(plans[0].program).optimised.steps.values())
        shortness = min(1.0, _SHORT_PROGRAM / max(length, 1))
        most = max(1, round(self.effort.contenders * shortness**0.5))
        contenders = list(itertools.islice(self._contenders(plans), most))
        if len(contenders) == 1:
            return contenders
        return self._roughly_ranked(contenders)[: max(1, round(self.effort.finalists * shortness))]

    def regions_for(self, plan: Plan) -> list[Region]:
        width = self.lower.width(plan.program)
        if width not in self._regions:
            size = min(self.most_qubits, width + max(3, width // 4))  # Spare sites give the router room.
            size = min(size, QUICKLY_SIMULATED_QUBITS) if width <= QUICKLY_SIMULATED_QUBITS else size
            self._regions[width] = regions(self.target, width, size, self.effort.regions)
        return self._regions[width]

    def _contenders(self, plans: Sequence[Plan]) -> Iterator[tuple[Plan, Region]]:
        """Variations of all the plans in turn, so that a cut anywhere leaves each its share."""
        streams = [self._variations(plan) for plan in plans]
        for row in itertools.zip_longest(*streams):
            yield from filter(None, row)

    def _variations(self, plan: Plan) -> Iterator[tuple[Plan, Region]]:
        flags = len(plan.encoding.flags)
        wirings = [replace(plan.wiring, shift=shift) for shift in range(max(1, min(flags, _MOST_SHIFTS)))]
        if flags > 1 and plan.strategy.witnesses > 1 + plan.wiring.narrower:
            spare = plan.wiring.spare or int(not plan.encoding.scratch)
            wirings += [Wiring(spare=spare, narrower=1, shift=wiring.shift) for wiring in wirings]
        varied = itertools.chain([plan], self.planner.variations(plan))
        fitting = [
            wired for each in varied for w in wirings if (wired := each.wired(w)).program.width <= self.most_qubits
        ]
        for turn in range(self.effort.regions):
            for index, each in enumerate(fitting):
                if turn < len(choices := self.regions_for(each)):
                    yield each, choices[(index + turn) % len(choices)]

    def _roughly_ranked(self, contenders: list[tuple[Plan, Region]]) -> list[tuple[Plan, Region]]:
        costs = []
        for number, (plan, region) in enumerate(contenders, 1):
            logger.info("trying layout %d of %d", number, len(contenders))
            costs.append(plan.scale * rough_cost(self.lower(plan.program).optimised, region, budget=self.effort.rough))
        return [contenders[index] for index in sorted(range(len(costs)), key=costs.__getitem__)]

    def routed(self, plan: Plan, region: Region, *, seed: int) -> Choice:
        lowered = self.lower(plan.program)
        routed = route(lowered.optimised, region, budget=replace(self.effort.full, seed=seed))
        return Choice(plan, lowered, region, routed)
