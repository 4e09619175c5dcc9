"""Both least-squares methods on the same problems, as a Markdown table. docs/least-squares.md gives the method.

python benchmarks/least_squares.py
"""

import time
import timeit

import numpy as np
from scipy.stats import ortho_group

import gqsvt_compiler as gqsvt

PROBLEMS = ((8, 4, 3), (16, 4, 30), (32, 16, 5), (32, 16, 10), (64, 64, 10))


def main() -> None:
    gqsvt.lstsq([[1.0]], [1.0])  # Imports are not part of any row.
    print(
        "| A, κ | method | converged | error | degree | success probability | total queries | CPU seconds | × NumPy |"
    )
    print("| --- " * 9 + "|")
    for rows, columns, kappa in PROBLEMS:
        rng = np.random.default_rng(0)
        left, right = (ortho_group.rvs(size, random_state=rng) for size in (rows, columns))
        a, b = left[:, :columns] * np.linspace(1, 1 / kappa, columns) @ right, rng.normal(size=rows)
        x = np.linalg.lstsq(a, b)[0]
        classical = (
            min(timeit.repeat(lambda a=a, b=b: np.linalg.lstsq(a, b), timer=time.process_time, number=20, repeat=5))
            / 20
        )
        for method in ("cgls", "inverse"):
            started = time.process_time()
            result = gqsvt.lstsq(a, b, method=method)
            seconds, error = time.process_time() - started, np.linalg.norm(result.solution - x) / np.linalg.norm(x)
            print(
                f"| {rows}×{columns}, {kappa} | {method} | {'yes' if result.converged else 'no'} | {error:.0e} "
                f"| {result.degree} | {result.success_probability:.1g} | {result.total_queries:,} | {seconds:.1f} "
                f"| {seconds / classical:.0e} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
