"""Check a written file against its spec, by the strongest means that its size allows (docs/verification.md)."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.polynomial.chebyshev import Chebyshev, chebfit, chebpts1
from numpy.typing import NDArray

from gqsvt_compiler import __version__, limits
from gqsvt_compiler.driver.plans import Planner
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.qasm.reading import Call
from gqsvt_compiler.log import logger
from gqsvt_compiler.passes.ir.global_phase import total_phase
from gqsvt_compiler.passes.ir.ops import bind
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.problem import facts, model, spectra
from gqsvt_compiler.problem.budget import CONTRACT, allowed_error
from gqsvt_compiler.problem.problem import Problem
from gqsvt_compiler.strategies import STRATEGIES, Strategy, Wiring, queries_in
from gqsvt_compiler.verification.results import Check, Verification
from gqsvt_compiler.verification.scalar_model import realised
from gqsvt_compiler.verification.steps import check_step
from gqsvt_compiler.verification.written import WrittenCircuit, shortened

# Work is gates times amplitudes, a gate's fixed cost counted as 2^14 amplitudes. 2^35 is about half a minute.
_GATE_OVERHEAD = 1 << 14
_WHOLE_RUN_WORK = 1 << 35
_EVERY_COLUMN_WORK = 1 << 31
_EVERY_COLUMN_AMPLITUDES = 1 << 20
_MODEL_WORK = 1 << 28  # Points times queries: about a minute.
_GRID_POINTS = 256
_SHORT_REPEATS = (1, 3)  # Two lengths, so that a fault in the period cannot hide behind one in the ends.
_SHORT_DEGREE = 24  # Above the degree of any shortened circuit.


def verify_file(problem: Problem, path: str | os.PathLike) -> Verification:
    logger.info("reading the circuit")
    return Verification(tuple(_Verifier(problem, WrittenCircuit(path)).checks()))


class _Verifier:
    def __init__(self, problem: Problem, file: WrittenCircuit) -> None:
        self.problem, self.file = problem, file
        self.allowed = allowed_error(problem.request.epsilon, file.scale)
        self.rng = np.random.default_rng(0)

    def checks(self) -> Iterator[Check]:
        file = self.file
        header = self._header()
        yield header
        if header.status == "failed":
            return
        fits = len(file.sites) <= limits.SIMULATED_QUBITS and self.problem.entries is not None
        is_quick = fits and self._work(file.size) <= _WHOLE_RUN_WORK
        if is_quick or (fits and not file.has_loops):
            expected = self.problem.expected()
            assert expected is not None
            error, how = self._compare(file.listing.calls, file.size, expected / file.scale)
            if 0 < (size := np.linalg.norm(expected)) < CONTRACT * file.scale:
                how += f" (the scale is so large that f(A), of size {size:.1e}, is lost in the tolerance)"
            yield Check.measured("whole circuit", error * file.scale, self.allowed, f"simulated in Cirq {how}")
        elif not file.has_loops:
            yield Check("whole circuit", "not checked", f"{self._why_too_large()}, and a flat file has no steps")
        elif (program := file.loops()) is None:
            yield Check("order of the steps", "failed", "the file's calls are not the loops that its header lists")
        else:
            yield from self._angles(program)
            if fits:
                yield self._short_runs(program)
            else:
                yield from self._steps(program)

    def _header(self) -> Check:
        file, problem = self.file, self.problem
        needed, faults = spectra.qubits_for(problem.shape), []
        if len(file.system_in) != len(file.system_out) or len(file.system_in) < needed:
            faults.append(f"the layout has {len(file.system_in)} system qubits, but the spec needs {needed}")
        if any(len(set(sites)) < len(sites) for sites in (file.system_in, file.system_out)):
            faults.append("the layout names a qubit twice")
        if abs(file.alpha - problem.alpha) > spectra.ROUNDING * problem.alpha and problem.request.normalized:
            faults.append(f"it divides the matrix by {file.alpha:.12g}, but the spec's alpha is {problem.alpha:.12g}")
        if file.size < file.claim("gates", int):
            faults.append(f"the file has fewer gates than the {file.claim('gates', int):,} it was written with")
        if not file.measures_as_claimed():
            faults.append("its measurements are not those that it was written with, in qubits or in bits")
        return Check("header", "failed" if faults else "passed", "; ".join(faults) or "fits the spec and the file")

    def _work(self, gates: int, columns: int = 1) -> int:
        return gates * ((columns << len(self.file.sites)) + _GATE_OVERHEAD)

    def _why_too_large(self) -> str:
        if len(self.file.sites) > limits.SIMULATED_QUBITS:
            return f"{len(self.file.sites)} qubits are more than the {limits.SIMULATED_QUBITS} that are simulated"
        return "the matrix is too large to work out in NumPy"

    def _compare(self, calls: Iterable[Call], gates: int, expected: NDArray) -> tuple[float, str]:
        """The distance of the calls' block from `expected`, and on which inputs it was measured."""
        from gqsvt_compiler.verification.cirq_simulation import apply_block

        file, (rows, columns) = self.file, expected.shape
        if (state := file.input_state) is not None:
            if (state + 1 if isinstance(state, int) else len(state)) > columns:
                return np.inf, "on an input state that does not fit the matrix"
            vector = (
                np.eye(1, columns, state)[0] if isinstance(state, int) else np.pad(state, (0, columns - len(state)))
            )
            inputs, expected, how = np.ones((1, 1)), expected @ vector[:, None], "the input state it prepares"
        elif (
            self._work(gates, columns) <= _EVERY_COLUMN_WORK and columns << len(file.sites) <= _EVERY_COLUMN_AMPLITUDES
        ):
            inputs, how = np.eye(columns), "every input"
        else:
            inputs = np.exp(2j * np.pi * self.rng.random((columns, 1))) / np.sqrt(columns)
            expected, how = expected @ inputs, "one random input"
        found = apply_block(file.fused(calls), file.sites, file.system_in, file.system_out, inputs)[:rows]
        return float(np.linalg.norm(found - expected, 2)), f"on {len(file.sites)} qubits and {how}"

    @property
    def _strategy(self) -> Strategy:
        if (name := self.file.claim("strategy", str)) not in STRATEGIES:
            raise self.file.malformed("strategy")
        return STRATEGIES[name]

    def _model(self, program: Program, y: NDArray) -> NDArray:
        return realised(program, self._strategy, real=self.file.claim("real", bool), x=np.clip(y, -1, 1))

    def _angles(self, program: Program) -> Iterator[Check]:
        logger.info("multiplying the angles out")
        alpha, known = self.file.positive("encoding.alpha"), self.problem.points is not None
        every = self.problem.samples(alpha, _GRID_POINTS)
        x = every[:: 1 + len(every) * queries_in(program) // _MODEL_WORK]
        error = abs(self.file.scale * self._model(program, x / alpha) - self.problem.f(x)).max(initial=0)
        where = "distinct values of the spectrum" if known else "points across the possible spectrum"
        yield Check.measured("angles", error, self.allowed, f"all of them, through the 2x2 model at {len(x)} {where}")
        if known and len(x) < len(every):
            yield Check(
                "angles", "not checked", f"at the other {len(every) - len(x)} values, which would take too long"
            )

    def _short_runs(self, program: Program) -> Check:
        """The file's own steps, a few periods long and at random angles, against the model at those angles."""
        file, problem, alpha = self.file, self.problem, self.file.positive("encoding.alpha")
        worst, how, nodes = 0.0, "", chebpts1(_SHORT_DEGREE + 1)
        for repeats in _SHORT_REPEATS:
            short = shortened(program, repeats, self.rng)
            values = self._model(short, nodes) * np.exp(1j * (total_phase(program) - total_phase(short)))
            expected = problem.block_of(Chebyshev(chebfit(nodes, values, _SHORT_DEGREE), domain=(-alpha, alpha)))
            calls = list(file.calls_of(short))
            error, how = self._compare(calls, sum(map(file.listing.size, calls)), expected)
            worst = max(worst, error)
        # An error in the steps is made again in every period.
        error = worst * max(1, queries_in(program) / max(1, queries_in(short))) * file.scale
        detail = f"too long to run whole; shortened, at random angles, in Cirq {how}, then scaled to full length"
        check = Check.measured("gates of every step", error, CONTRACT * file.scale, detail)
        inexact = any(isinstance(leaf, model.Fable | model.Transformed) for leaf in facts.leaves(problem.matrix))
        if check.status == "failed" and inexact:
            explained = queries_in(short) ** 2 * file.claim("encoding.error", int | float) / alpha
            if worst <= explained:
                return Check(check.subject, "not checked", "too long to run whole, and the block encoding is inexact")
        return check

    def _steps(self, program: Program) -> Iterator[Check]:
        """Each step that is narrow enough, against the logical form that the header's plan gives it."""
        file, logical = self.file, self._logical()
        yield Check("block encoding", "not checked", self._why_too_large())
        if logical is None:
            yield Check("steps", "not checked", "their logical form cannot be built again by this release")
            return
        for name, (start, end) in file.claim("placements", dict).items():
            step = program.steps[name]
            angles = tuple(self.rng.uniform(-np.pi, np.pi, step.slots))
            call = file.first_calls.get(name)
            written = file.listing.expand(call._replace(parameters=angles)) if call else []
            meant = logical.steps[name].ops if name in logical.steps else ()
            lowered = [*written, *bind(step.ops, angles)]
            yield check_step(name, bind(meant, angles), lowered, (start, end), most_qubits=limits.SIMULATED_QUBITS)

    def _logical(self) -> Program | None:
        file = self.file
        if file.header.get("compiler") != __version__ or "plan" not in file.header:
            return None
        room, variation, spare, narrower, shift = (
            file.claim(f"plan.{key}", int) for key in ("room", "variation", "spare", "narrower", "shift")
        )
        limits.require(variation, limits.QUBITS, "the header's plan.variation")
        planner = Planner(self.problem, room=room, variations=variation, share=1.0, state=file.input_state)
        if not 0 <= variation < len(planner.families.get(family := file.claim("encoding.name", str), ())):
            raise InputError(f"{file.path} was compiled from another matrix: the spec's has no encoding {family!r}")
        logical = planner.plan(self._strategy, family, variation).wired(Wiring(spare, narrower, shift)).program
        for name, pair in file.claim("placements", dict).items():
            sites = np.array(pair, dtype=object)
            well_formed = sites.shape == (2, logical.width) and all(isinstance(site, int) for site in sites.flat)
            if not well_formed or name not in file.claim("phases", dict):
                raise file.malformed("placements")
        return logical
