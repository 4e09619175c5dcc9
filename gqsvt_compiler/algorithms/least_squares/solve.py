"""Solve min ‖Ax - b‖ on compiled circuits."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gqsvt_compiler.algorithms.least_squares.circuits import Workshop
from gqsvt_compiler.algorithms.least_squares.methods import Solver
from gqsvt_compiler.algorithms.least_squares.result import LeastSquares
from gqsvt_compiler.algorithms.least_squares.running import Runner
from gqsvt_compiler.algorithms.least_squares.system import System
from gqsvt_compiler.algorithms.simulate import check_shots
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets import load_target

if TYPE_CHECKING:
    import cirq


def lstsq(
    a: Any,
    b: Any,
    *,
    method: str = "cgls",
    tolerance: float = 1e-6,
    max_iterations: int | None = None,
    shots: int | None = None,
    seed: int = 0,
    sampler: cirq.Sampler | None = None,
    target: Any = None,
) -> LeastSquares:
    """The least-squares solution of least norm, to a relative `tolerance`. `a` and `b` are arrays or files."""
    check_shots(shots, seed)
    if method not in ("cgls", "inverse"):
        raise InputError(f"unknown method {method!r}; the methods are cgls and inverse")
    if not isinstance(tolerance, int | float | np.floating) or not 0 < tolerance < 1:
        raise InputError(f"the tolerance is relative, so it must lie between 0 and 1, not {tolerance!r}")
    if max_iterations is not None and (not isinstance(max_iterations, int | np.integer) or max_iterations < 1):
        raise InputError(f"the most iterations must be a positive whole number, not {max_iterations!r}")
    if sampler is not None and (shots is None or not hasattr(sampler, "run")):
        raise InputError("a sampler must be a cirq.Sampler, and needs a number of shots")
    system, device = System.of(a, b), load_target(target)
    blank = LeastSquares(
        solution=np.zeros(system.a.shape[1]),
        method=method,
        tolerance=float(tolerance),
        rank=system.rank,
        kappa=system.kappa,
        shots=shots,
        _target=device,
    )
    if not system.rank or not system.b_norm:
        return replace(blank, reason=f"{'b' if system.rank else 'A'} is zero, so the solution is zero")
    runner = Runner(Workshop(system.a, system.b, device), shots=shots, seed=seed, sampler=sampler)
    solver = Solver(system, runner, blank)
    result = solver.inverse() if method == "inverse" else solver.cgls(max_iterations or 3 * system.rank + 10)
    made = tuple(runner.workshop.made)
    degrees = [circuit.degree for circuit in made]
    return replace(result, degree=max(degrees), total_queries=sum(degrees), _circuits=made)
