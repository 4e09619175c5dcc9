"""Where the error in scale x block comes from, in f's own units."""

import numpy as np

from gqsvt_compiler.driver.plans import Plan
from gqsvt_compiler.strategies import Solution

CONTRACT = 1e-9  # Of the scale, on top of the spec's epsilon.


def allowed_error(epsilon: float, scale: float) -> float:
    return epsilon + CONTRACT * scale


def error_budget(plan: Plan, solution: Solution) -> dict[str, float]:
    series, encoding = plan.series, plan.encoding
    # T_k moves by at most k^2 times as much as its matrix argument does.
    sensitivity = abs(series.chebyshev) @ np.arange(len(series.chebyshev), dtype=float) ** 2
    return {
        "approximation": float(series.error),
        "phases": float(solution.error),
        "encoding": float(sensitivity * encoding.error / encoding.alpha),
    }
