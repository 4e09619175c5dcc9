"""The Python face of each command. docs/python.md is the manual."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gqsvt_compiler import limits
from gqsvt_compiler.algorithms.jobs import OPTIONS, Task, build_job, read_task
from gqsvt_compiler.algorithms.simulate import Simulation, check_shots, simulate_build
from gqsvt_compiler.driver.nesting import problem_for
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.spec import Spec, load_spec, spec_from_table, spec_from_values
from gqsvt_compiler.output.compiled import Compiled
from gqsvt_compiler.output.report import Report
from gqsvt_compiler.output.reporting import full_report
from gqsvt_compiler.problem import spectra
from gqsvt_compiler.text.files import as_path
from gqsvt_compiler.text.messages import quoted, suggestion

if TYPE_CHECKING:
    from gqsvt_compiler.verification.results import Verification


def make_spec(spec: Any, matrix: Any = None, **keys: Any) -> Spec:
    """A checked spec, from a file's path or a table, or from a polynomial and a `matrix` with the spec's `keys`."""
    if matrix is not None:
        return spec_from_values(spec, matrix, **keys)
    if keys:
        raise InputError(f"unknown option {next(iter(keys))!r}; a spec's own keys go in the spec, or with a matrix")
    if isinstance(spec, Spec):
        return spec
    if isinstance(spec, str | os.PathLike):
        return load_spec(spec)
    if isinstance(spec, Mapping):
        return spec_from_table(spec, Path())
    raise InputError("give a spec (a path or a table), or a polynomial and a matrix")


def compile(spec: Any, matrix: Any = None, **keys: Any) -> Compiled:
    """Compile a spec, or a polynomial and a matrix.

    The options are `target`, `strategy`, `effort`, `least_scale`, `max_qubits`, `state` and `measure`. Any other
    key, such as `transform` or `epsilon`, belongs to the spec.
    """
    return Compiled(build_job(_task(spec, matrix, keys)))


def report(spec: Any, matrix: Any = None, *, compare: bool = False, **keys: Any) -> Report:
    """The costs alone, at any degree. `compare` adds every strategy's."""
    return full_report(build_job(_task(spec, matrix, keys), may_estimate=True), compare=compare)


def verify(spec: Any, path: str | os.PathLike) -> Verification:
    """Check the OpenQASM file at `path` against a spec. The result is true only if all of it passed."""
    from gqsvt_compiler.verification.verify import verify_file

    return verify_file(problem_for(make_spec(spec)), as_path(path))


def simulate(spec: Any, matrix: Any = None, *, shots: int | None = None, seed: int = 0, **keys: Any) -> Simulation:
    """Compile, and run the circuit in Cirq on `state`, by default |0>."""
    check_shots(shots, seed)
    task = _task(spec, matrix, keys)
    limits.require(
        spectra.qubits_for(task.problem.shape) + 1, limits.SIMULATED_QUBITS, "the number of qubits to simulate"
    )
    return simulate_build(build_job(task, unrolled=True), shots=shots, seed=seed)


def _task(spec: Any, matrix: Any, keys: Mapping[str, Any]) -> Task:
    for key in keys.keys() - OPTIONS:
        if hint := suggestion(key, OPTIONS, likeness=0.8):
            raise InputError(f"unknown option {quoted(key)}{hint}")
    for_spec = {key: value for key, value in keys.items() if key not in OPTIONS}
    return read_task(lambda: make_spec(spec, matrix, **for_spec), {k: v for k, v in keys.items() if k in OPTIONS})
