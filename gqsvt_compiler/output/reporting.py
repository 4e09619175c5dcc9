"""The report of a finished build, as docs/report.md describes it."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

from gqsvt_compiler.driver.build import Build, build
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.cost.count import count, gates_by_name, is_gate, is_pair
from gqsvt_compiler.passes.cost.fidelity import estimate_fidelity
from gqsvt_compiler.passes.native import clifford_t
from gqsvt_compiler.problem.budget import allowed_error
from gqsvt_compiler.strategies import STRATEGIES, queries_in

FORMAT_VERSION = 1
_HOPELESS_FIDELITY = 0.01


def report_of(done: Build) -> dict[str, Any]:
    problem, plan, native = done.problem, done.choice.plan, done.native
    lowered, routed = done.choice.lowered, done.choice.routed.program
    counts = asdict(count(native))
    stages = {"decompose": lowered.decomposed, "optimise": lowered.optimised, "route": routed}
    passes = [{"name": name, **asdict(count(program))} for name, program in stages.items()]
    report: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "polynomial": problem.request.describe(),
        "target": done.options.target.name,
        "transform": problem.transform,
        "strategy": plan.strategy.name,
        "shape": list(problem.shape),
        "scale": float(done.scale),
        "alpha": float(problem.alpha),
        "degree": plan.degree,
        "queries": plan.encoding.calls * queries_in(routed),
        "qubits": len(done.system_out + done.ancillas_out),
        **counts,
        "cost": counts["two_qubit_gates"] * float(done.scale),
        "layout": {name: list(getattr(done, name)) for name in ("system_in", "system_out", "ancillas_out")},
        "encoding": {"name": plan.encoding.name, "alpha": float(plan.encoding.alpha)},
        "error": {**done.errors, "total": sum(done.errors.values())},
        "gate_counts": gates_by_name(native),
        "passes": passes + ([] if done.t_estimate else [{"name": "native", **counts}]),
        "parts": _parts(done),
        "checks": [asdict(check) for check in done.checks],
        "fidelity": None if done.t_estimate else estimate_fidelity(native, done.options.target, measure=done.measured),
    }
    if done.options.target.is_clifford_t:
        estimate = done.t_estimate
        report["t_count"] = estimate.t_count if estimate else clifford_t.t_count(native)
        report["t_depth"] = estimate.t_depth if estimate else clifford_t.t_depth(native)
        report["estimated"] = estimate is not None
    if done.measured:
        system = len(done.system_out)
        report["post_selection"] = {
            "result_bits": list(range(system)),
            "zero_bits": list(range(system, len(done.measured))),
            "rule": f"keep the shots where bits {system} to {len(done.measured) - 1} are all 0; "
            f"bits 0 to {system - 1} then give the result's index, bit 0 the most significant",
        }
    return report | {"warnings": _warnings(done, report)}


def compared(done: Build) -> list[dict[str, Any]]:
    """The headline costs of every strategy, or why it cannot be used."""
    rows: list[dict[str, Any]] = []
    for name in STRATEGIES:
        try:
            same = name == done.choice.plan.strategy.name
            other = done if same else build(done.problem, replace(done.options, strategy=name), may_estimate=True)
        except InputError as error:
            rows.append({"strategy": name, "refused": str(error)})
            continue
        report = report_of(other)
        keys = ("strategy", "queries", "qubits", "scale", "two_qubit_gates", "two_qubit_depth", "cost")
        rows.append({key: report[key] for key in keys})
    return rows


def _parts(done: Build) -> list[dict[str, Any]]:
    program = done.in_steps
    return [
        {
            "name": name,
            "uses": uses,
            "gates": sum(map(is_gate, ops)),
            "two_qubit_gates": sum(map(is_pair, ops)),
        }
        for name, uses in program.uses().items()
        if any(map(is_gate, ops := program.steps[name].ops))
    ]


def _warnings(done: Build, report: dict[str, Any]) -> list[str]:
    warnings = list(done.choice.plan.series.warnings)
    problem = done.problem
    if problem.spec.transform is None and not problem.hermitian and problem.request.is_function:
        hint = "; for the inverse of A itself, give A's adjoint or use lstsq" if problem.transform == "diamond" else ""
        warnings.append(
            f'the matrix is not Hermitian, so f is applied to its singular values, as transform "{problem.transform}"'
            + hint
        )
    if report["error"]["total"] > allowed_error(done.problem.request.epsilon, done.scale):
        warnings.append(
            f"at this length the rounding of the gates may add up to an error of {report['error']['total']:.1e}"
        )
    if report["fidelity"] is not None and report["fidelity"] < _HOPELESS_FIDELITY:
        warnings.append(
            f"the circuit is far beyond what {report['target']} can run: with {report['two_qubit_gates']:,} "
            f"two-qubit gates the estimated fidelity is {report['fidelity']:.1e}"
        )
    if done.t_estimate:
        warnings.append(
            "T count and T depth are estimates, and the other counts are from before rotation synthesis; "
            "`gqsvt compile` gives exact ones"
        )
    return warnings
