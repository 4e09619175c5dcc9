"""Gather what the HTML report shows."""

from collections import Counter

import numpy as np

from gqsvt_compiler.driver.build import Build
from gqsvt_compiler.output import figures
from gqsvt_compiler.output.page import page
from gqsvt_compiler.output.report import Report
from gqsvt_compiler.output.reporting import compared, report_of
from gqsvt_compiler.passes.cost.count import is_gate, is_pair
from gqsvt_compiler.problem.budget import allowed_error
from gqsvt_compiler.verification.scalar_model import realised

_POINTS = (64, 960)
_MODEL_WORK = 10_000_000  # Points times degree: a few seconds.


def page_of(done: Build) -> str:
    report = Report(report_of(done) | {"strategies": compared(done)})
    drawn = {"Function": _function(done), "Placement": _placement(done), "One step": _step(done)}
    return page(report, drawn)


def _function(done: Build) -> tuple[str, str]:
    problem, plan = done.problem, done.choice.plan
    alpha, intervals = plan.encoding.alpha, problem.matched(plan.encoding.alpha)
    count = int(np.clip(_MODEL_WORK // (plan.degree + 1), *_POINTS))
    x = np.linspace(-alpha if problem.method == "eigen" else 0, alpha, count)
    x = np.unique(np.clip([*x, *np.ravel(intervals)], -alpha, alpha))
    promised = np.zeros(len(x), dtype=bool)
    for low, high in intervals:
        promised |= (low <= x) & (x <= high)
    wanted = np.full(len(x), np.nan, dtype=complex)
    wanted[promised] = problem.f(x[promised])
    program = plan.program.with_angles(done.solution.angles)
    found = done.scale * realised(program, plan.strategy, real=plan.real, x=x / alpha)
    allowed = allowed_error(problem.request.epsilon, done.scale)
    caption = (
        f"The circuit's angles, multiplied out in the 2x2 model at {len(x)} points and times the scale. "
        "The target is drawn where it is promised."
    )
    return caption, figures.function_figure(x, wanted, found, allowed=allowed, spectrum=problem.points)


def _placement(done: Build) -> tuple[str, str]:
    routed = done.choice.routed
    traffic: Counter[tuple[int, int]] = Counter()
    for name, uses in routed.program.uses().items():
        for op in filter(is_pair, routed.program.steps[name].ops):
            traffic[min(op.qubits), max(op.qubits)] += uses
    roles = dict.fromkeys(routed.program.touched(), "passed through")
    roles |= dict.fromkeys(routed.start, "ancilla") | dict.fromkeys(done.system_in, "system")
    caption = "Where the qubits start. The thicker an edge, the more two-qubit gates it carries."
    return caption, figures.placement_figure(done.options.target, roles, traffic)


def _step(done: Build) -> tuple[str, str]:
    program = done.in_steps
    name = next(name for name in ("query", "first_query", "epilogue") if name in program.steps)
    gates = list(filter(is_gate, program.steps[name].ops))
    cut = f"; the first {figures.MOST_DRAWN_GATES} are shown" if len(gates) > figures.MOST_DRAWN_GATES else ""
    caption = f'"{name}" runs {program.uses()[name]:,} times and has {len(gates):,} gates{cut}.'
    return caption, figures.circuit_figure(gates)
