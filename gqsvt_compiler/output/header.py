"""The header of a written circuit, which `verification/written.py` reads back."""

from dataclasses import asdict
from typing import Any

from gqsvt_compiler import __version__, limits
from gqsvt_compiler.driver.build import Build
from gqsvt_compiler.driver.search import room_for
from gqsvt_compiler.output.qasm import HEADER_VERSION
from gqsvt_compiler.passes.cost.count import is_gate, total
from gqsvt_compiler.passes.ir.ops import Angle, Phase


def header_of(done: Build, report: dict[str, Any]) -> dict[str, Any]:
    """What `verify` needs beside the spec and the gates."""
    plan, native, state = done.choice.plan, done.native, done.options.state
    header = {"format_version": HEADER_VERSION, "compiler": __version__}
    shown = ("polynomial", "target", "transform", "strategy", "degree", "scale", "alpha", "layout")
    header |= {key: report[key] for key in shown} | {"gates": total(native, is_gate)}
    if done.measured:
        header["measured"] = done.measured
    if state is not None:
        header["input_state"] = state if isinstance(state, int) else [state.real.tolist(), state.imag.tolist()]
    if done.options.target.is_clifford_t:
        return header
    header["encoding"] = report["encoding"] | {"error": float(plan.encoding.error)}
    header["real"] = plan.real
    header["loops"] = [[list(loop.body), loop.repeats] for loop in native.loops]
    header["phases"] = {
        name: [_phase_term(op.angle) for op in step.ops if isinstance(op, Phase) and op.angle]
        for name, step in native.steps.items()
    }
    if report["qubits"] > limits.SIMULATED_QUBITS:
        width = done.choice.lowered.logical.width
        header["plan"] = {"room": room_for(done.options), "variation": plan.variation, **asdict(plan.wiring)}
        header["placements"] = {
            name: [start[:width], end[:width]] for name, (start, end) in done.choice.routed.placements.items()
        }
    return header


def _phase_term(angle: float | Angle) -> float | list[float]:
    return [angle.slot, angle.factor, angle.offset] if isinstance(angle, Angle) else float(angle)
