"""The phases for a spec, with no circuit built."""

from typing import Literal

from gqsvt_compiler.driver.nesting import problem_for
from gqsvt_compiler.inputs.spec import Spec
from gqsvt_compiler.phases import angles_document, phases_document, solve_phases
from gqsvt_compiler.phases.definite_parity import Convention, angles_of_series
from gqsvt_compiler.polynomials.chebyshev import laurent


def phases_of(
    spec: Spec, convention: Literal["paper", "pennylane"] | Convention, format: Literal["json", "csv"]
) -> tuple[str, tuple[str, ...]]:
    """The text of the phases of f(alpha x), and any warnings."""
    problem = problem_for(spec)
    series = problem.series(problem.alpha)
    facts: dict[str, float | int | str] = {
        "polynomial": problem.request.describe(),
        "alpha": float(problem.alpha),
        "degree": len(series.chebyshev) - 1,
        "approximation_error": float(series.error),
    }
    if convention == "paper" or convention == "pennylane":
        phases = solve_phases(laurent(series.chebyshev))
        text, scale = phases_document(phases, convention=convention, format=format, facts=facts), phases.scale
    else:
        angles = angles_of_series(series.chebyshev, convention)
        facts["degree"] = len(angles.angles) - 1
        text, scale = angles_document(angles, format=format, facts=facts), angles.scale
    return text, tuple(problem.warnings(series, scale))
