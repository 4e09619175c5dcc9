"""The paper's phases for a spec, with no circuit built."""

from gqsvt_compiler.driver.nesting import problem_for
from gqsvt_compiler.inputs.spec import Spec
from gqsvt_compiler.phases import Phases, solve_phases
from gqsvt_compiler.polynomials.chebyshev import laurent


def phases_of(spec: Spec) -> tuple[Phases, dict[str, float | int | str], tuple[str, ...]]:
    """The phases of P(z) = z^d f(alpha (z + 1/z) / 2), facts to write beside them, and any warnings."""
    problem = problem_for(spec)
    series = problem.series(problem.alpha)
    facts: dict[str, float | int | str] = {
        "polynomial": problem.request.describe(),
        "alpha": float(problem.alpha),
        "degree": len(series.chebyshev) - 1,
        "approximation_error": float(series.error),
    }
    return solve_phases(laurent(series.chebyshev)), facts, series.warnings
