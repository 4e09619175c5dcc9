"""Find the cheapest circuit, where cost is two-qubit gates times scale.

Plans are ruled out in rounds that each cost more than the last: a guess, the count before routing, a rough
routing of the repeated steps, and a full routing. No phases are solved.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gqsvt_compiler import limits
from gqsvt_compiler.driver.lowering import Lowered, Lowering
from gqsvt_compiler.driver.options import EFFORTS, Options
from gqsvt_compiler.driver.plans import Plan, Planner
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.log import logger
from gqsvt_compiler.passes.cost.count import is_pair, total
from gqsvt_compiler.passes.cost.estimate import estimated_cx
from gqsvt_compiler.passes.ir.ops import two_qubit_count
from gqsvt_compiler.passes.routing.region import Region, regions, room_on
from gqsvt_compiler.passes.routing.route import RoutedProgram, rough_cost, route
from gqsvt_compiler.problem.problem import Problem
from gqsvt_compiler.strategies import STRATEGIES, Wiring

_QUICKLY_SIMULATED_QUBITS = 20
# How far behind the leader a plan may be and still win, as seen in benchmarks/gates.py.
_GUESS_MARGIN = 2.0
_ROUTING_MARGIN = 1.35
_PRICE_OF_A_CHECK = 2.5  # How many times as costly a plan may be, if it can be simulated.
_MOST_SHIFTS = 4  # Orders of the flags that are tried for routing.
_DECOMPOSED_CX = 20_000  # Plans are decomposed, best guess first, until their queries have this many CX.
_SHORT_PROGRAM = 240  # CX in all the distinct steps. Longer ones get fewer contenders, to keep the time down.


@dataclass(frozen=True)
class Choice:
    plan: Plan
    lowered: Lowered
    routed: RoutedProgram


def room_for(options: Options) -> int:
    return int(min(room_on(options.target) or limits.QUBITS, options.max_qubits or limits.QUBITS, limits.QUBITS))


def planner_for(problem: Problem, options: Options) -> Planner:
    # Rotations in Clifford+T are approximate too, so they get the other half of epsilon.
    share = 0.5 if options.target.is_clifford_t else 1.0
    variations = EFFORTS[options.effort].variations if options.target.edges is not None else 0
    return Planner(problem, room=room_for(options), variations=variations, share=share, state=options.state)


def choose(problem: Problem, options: Options) -> Choice:
    return _Search(problem, options).run()


class _Search:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.options, self.effort, self.target = options, EFFORTS[options.effort], options.target
        self.room = room_for(options)
        self.planner, self.lower = planner_for(problem, options), Lowering(self.room)
        self._regions: dict[int, list[Region]] = {}

    def run(self) -> Choice:
        logger.info("building block encodings and the polynomial")
        plans = self._allowed([wired for plan in self._plans() for wired in _with_spares(plan)])
        logger.info("decomposing")
        costs = {plan: self._unrouted(plan) for plan in _worth_decomposing(plans)}
        ranked = sorted(costs, key=lambda plan: (costs[plan], plan.scale, plan.program.width))
        if self.target.edges is None:
            return self._routed(ranked[0], self._regions_for(ranked[0])[0], seed=0)
        close = [plan for plan in ranked if costs[plan] <= _ROUTING_MARGIN * costs[ranked[0]]]
        runs = list(itertools.product(self._finalists(close), range(self.effort.runs)))
        choices = []
        for number, ((plan, region), seed) in enumerate(runs, 1):
            logger.info("routing, run %d of %d", number, len(runs))
            choices.append(self._routed(plan, region, seed=seed))
        return min(choices, key=lambda choice: choice.plan.scale * choice.routed.cost)

    def _finalists(self, plans: Sequence[Plan]) -> list[tuple[Plan, Region]]:
        """What gets a full routing. `plans` come cheapest first."""
        length = sum(two_qubit_count(step.ops) for step in self.lower(plans[0].program).optimised.steps.values())
        shortness = min(1.0, _SHORT_PROGRAM / max(length, 1))
        most = max(1, round(self.effort.contenders * shortness**0.5))
        contenders = list(itertools.islice(self._contenders(plans), most))
        if len(contenders) == 1:
            return contenders
        return self._roughly_ranked(contenders)[: max(1, round(self.effort.finalists * shortness))]

    def _plans(self) -> list[Plan]:
        if self.options.strategy != "auto":
            return self.planner.plans(STRATEGIES[self.options.strategy])
        # Where `directional` applies nothing beats it: fewest queries, none controlled, the least scale.
        if not self.planner.has_mixed_parity():
            return self.planner.plans(STRATEGIES["directional"])
        plans: list[Plan] = []
        for strategy in STRATEGIES.values():
            with contextlib.suppress(InputError):
                plans += self.planner.plans(strategy)
        return plans

    def _allowed(self, plans: list[Plan]) -> list[Plan]:
        fitting = [plan for plan in plans if plan.program.width <= self.room]
        if not fitting:
            raise InputError(self._too_wide(min(plans, key=lambda plan: plan.program.width)))
        if self.options.least_scale:
            least = min(plan.scale for plan in fitting)
            fitting = [plan for plan in fitting if plan.scale <= least * (1 + 1e-9)]
        if self.target.qubits is None and self.options.max_qubits is None:
            # With no device in view, the simulator's check is worth some gates.
            bound = _PRICE_OF_A_CHECK * min(plan.estimate for plan in fitting)
            for most in (_QUICKLY_SIMULATED_QUBITS, limits.SIMULATED_QUBITS):
                narrow = [plan for plan in fitting if self.lower.width(plan.program) <= most]
                if any(plan.estimate <= bound for plan in narrow):
                    return narrow
        return fitting

    def _too_wide(self, plan: Plan) -> str:
        width, system = plan.program.width, plan.encoding.system
        need = f"the circuit needs at least {width} qubits ({system} for the system, {width - system} ancillas)"
        if self.room == self.options.max_qubits:
            return f"{need}, but is capped at {self.room}; raise --max-qubits"
        if self.room == limits.QUBITS:
            return f"{need}, past the limit of {self.room}"
        of_all = "" if self.room == self.target.qubits else f" usable and connected, of {self.target.qubits}"
        return f"{need}, but {self.target.name} has {self.room}{of_all}; choose a larger target"

    def _unrouted(self, plan: Plan) -> float:
        return plan.scale * total(self.lower(plan.program).optimised, is_pair)

    def _regions_for(self, plan: Plan) -> list[Region]:
        width = self.lower.width(plan.program)
        if width not in self._regions:
            size = min(self.room, width + max(3, width // 4))  # Spare sites give the router room.
            size = min(size, _QUICKLY_SIMULATED_QUBITS) if width <= _QUICKLY_SIMULATED_QUBITS else size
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
        if flags > 1 and plan.strategy.witnesses > 1:
            spare = plan.wiring.spare or not plan.encoding.scratch
            wirings += [Wiring(spare=spare, narrower=True, shift=wiring.shift) for wiring in wirings]
        varied = itertools.chain([plan], self.planner.variations(plan))
        fitting = [wired for each in varied for w in wirings if (wired := each.wired(w)).program.width <= self.room]
        for turn in range(self.effort.regions):
            for index, each in enumerate(fitting):
                if turn < len(choices := self._regions_for(each)):
                    yield each, choices[(index + turn) % len(choices)]

    def _roughly_ranked(self, contenders: list[tuple[Plan, Region]]) -> list[tuple[Plan, Region]]:
        costs = []
        for number, (plan, region) in enumerate(contenders, 1):
            logger.info("trying layout %d of %d", number, len(contenders))
            costs.append(plan.scale * rough_cost(self.lower(plan.program).optimised, region, budget=self.effort.rough))
        return [contenders[index] for index in sorted(range(len(costs)), key=costs.__getitem__)]

    def _routed(self, plan: Plan, region: Region, *, seed: int) -> Choice:
        lowered = self.lower(plan.program)
        routed = route(lowered.optimised, region, budget=replace(self.effort.full, seed=seed))
        return Choice(plan, lowered, routed)


def _worth_decomposing(plans: Sequence[Plan]) -> list[Plan]:
    plans = sorted(plans, key=lambda plan: plan.estimate)
    most = max(2, int(_DECOMPOSED_CX / max(estimated_cx(plans[0].encoding.core()), 1)))
    return [plan for plan in plans[:most] if plan.estimate <= _GUESS_MARGIN * plans[0].estimate]


def _with_spares(plan: Plan) -> list[Plan]:
    encoding = plan.encoding
    helps = len(encoding.flags) > plan.strategy.witnesses and len(encoding.scratch) < 2
    return [plan, plan.wired(Wiring(spare=True))] if helps else [plan]
