"""Least squares on public regression sets, against exact arithmetic. docs/least-squares.md gives the method.

python benchmarks/regression.py [NAME ...]    # needs statsmodels and scikit-learn, for their data
"""

import sys
import time
from collections.abc import Iterator
from importlib.resources import files

import numpy as np
import sympy
from numpy.typing import NDArray
from sklearn import datasets as scikit
from statsmodels import datasets

import gqsvt_compiler as gqsvt

STATSMODELS = ("longley", "stackloss", "engel", "scotland", "copper", "ccard", "cpunish", "spector", "statecrime")
STATSMODELS += ("committee", "anes96", "fair")


def problems() -> Iterator[tuple[str, NDArray, NDArray]]:
    """Each set's name, its columns without the intercept, and its response."""
    norris = np.loadtxt(str(files("scipy") / "stats/tests/data/nist_linregress/Norris.dat"), skiprows=60)
    yield "norris", norris[:, 1:], norris[:, 0]
    powers = np.vander(np.arange(21.0), 6, increasing=True)  # NIST gives these two as formulas.
    yield "wampler1", powers[:, 1:], powers.sum(axis=1)
    yield "wampler2", powers[:, 1:], powers @ 0.1 ** np.arange(6)
    for name in STATSMODELS:
        data = getattr(datasets, name).load_pandas()
        yield name, data.exog.to_numpy(float), data.endog.to_numpy(float)
    for name in ("iris", "wine", "breast_cancer"):
        table = getattr(scikit, f"load_{name}")().data
        yield name, table[:, :-1], table[:, -1]
    yield "diabetes", *scikit.load_diabetes(return_X_y=True, scaled=False)
    linnerud = scikit.load_linnerud()
    yield "linnerud", linnerud.data, linnerud.target[:, 0]


def exact_solution(a: NDArray, b: NDArray) -> NDArray:
    table = np.vectorize(sympy.Rational, otypes=[object])(np.column_stack([a, b]))
    normal = sympy.Matrix(table[:, :-1].T @ table).to_DM().to_field().rref()[0].to_Matrix()
    return np.array(normal[:, -1], dtype=float).ravel()


def main() -> None:
    print("| set | size | κ | κ scaled | method | refinements | converged | error | bound | degree | CPU seconds |")
    print("| --- " * 11 + "|")
    for name, a, b in problems():
        if sys.argv[1:] and name not in sys.argv[1:]:
            continue
        started = time.process_time()
        result = gqsvt.lstsq(a, b, intercept=True)
        seconds, x = time.process_time() - started, exact_solution(np.column_stack([np.ones(len(a)), a]), b)
        scaled, bound = result.scaled_kappa and f"{result.scaled_kappa:.3g}", result.error_bound
        print(
            f"| {name} | {len(a):,}×{len(x)} | {result.kappa:.1e} | {scaled or '-'} | {result.method} "
            f"| {result.refinements} | {'yes' if result.converged else 'no'} "
            f"| {np.linalg.norm(result.solution - x) / np.linalg.norm(x):.1e} | {bound and f'{bound:.1e}'} "
            f"| {result.degree:,} | {seconds:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
