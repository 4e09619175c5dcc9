"""Run every gate of a file, and compare its block with f(A) from NumPy."""

import numpy as np

from gqsvt_compiler.passes.simulate.run import run_block, simulators_for, vector_work
from gqsvt_compiler.passes.simulate.state import ErasureError, OutOfReachError
from gqsvt_compiler.passes.simulate.vector import StateVector
from gqsvt_compiler.problem.budget import CONTRACT, allowed_error
from gqsvt_compiler.problem.problem import Problem
from gqsvt_compiler.verification.results import Check
from gqsvt_compiler.verification.written import WrittenCircuit

SUBJECT = "whole circuit"

# In the units of `WorkMeter`.
_EVERY_COLUMN_WORK = 5e6
_LONGEST_VECTOR_WORK = 4e9
_EVERY_COLUMN_AMPLITUDES = 1 << 22


def whole_work(file: WrittenCircuit, columns: int = 1) -> float:
    return vector_work(file.tape, file.size_of, len(file.sites), columns)


def check_whole(problem: Problem, file: WrittenCircuit) -> Check:
    work = whole_work(file)
    budgets = simulators_for(work, file.size, most=_LONGEST_VECTOR_WORK)
    if not budgets:
        return Check(SUBJECT, "not checked", f"{file.size:,} gates on {len(file.sites)} qubits would take too long")
    if (expected := problem.expected()) is None:
        return Check(SUBJECT, "not checked", "the matrix is too large to work out f(A) in NumPy")
    (rows, columns), size = expected.shape, np.linalg.norm(expected)
    fits = columns << len(file.sites) <= _EVERY_COLUMN_AMPLITUDES
    if (state := file.input_state) is not None:
        if (state + 1 if isinstance(state, int) else len(state)) > columns:
            return Check(SUBJECT, "failed", "the input state that it prepares does not fit the matrix")
        vector = np.eye(1, columns, state)[0] if isinstance(state, int) else np.pad(state, (0, columns - len(state)))
        inputs, expected, how = np.ones((1, 1)), expected @ vector[:, None], "the input state it prepares"
    elif budgets[0][0] is StateVector and fits and whole_work(file, columns) <= max(_EVERY_COLUMN_WORK, 1.5 * work):
        inputs, how = np.eye(columns), "every input"
    else:
        inputs = np.exp(2j * np.pi * np.random.default_rng(0).random((columns, 1))) / np.sqrt(columns)
        expected, how = expected @ inputs, "one random input"
    try:
        run = run_block(file.tape, (file.sites, file.system_in, file.system_out), inputs, budgets)
    except ErasureError as error:
        return Check(SUBJECT, "failed", str(error), error.size)
    except OutOfReachError as error:
        return Check(SUBJECT, "not checked", str(error))
    if 0 < size < CONTRACT * file.scale:
        how += f" (the scale is so large that f(A), of size {size:.1e}, is lost in the tolerance)"
    distance = float(np.linalg.norm(file.scale * run.amplitudes[:rows] - expected, 2))
    doubt = file.scale * run.lost * float(np.linalg.norm(inputs))
    how = f"as {run.simulator}, on {len(file.sites)} qubits and {how}"
    return Check.measured(SUBJECT, distance, allowed_error(problem.epsilon, file.scale), how, doubt=doubt)
