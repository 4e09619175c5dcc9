"""A compiled file as it is written: its header's claims, its gates, and its loops."""

from __future__ import annotations

import itertools
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.qasm.reading import Call, read_listing
from gqsvt_compiler.output.qasm import HEADER_VERSION, parse_header
from gqsvt_compiler.passes.ir.ops import Angle, Op, Phase
from gqsvt_compiler.passes.ir.program import Loop, Program, Step
from gqsvt_compiler.passes.simulate.fuse import fuse


class WrittenCircuit:
    def __init__(self, path: str | os.PathLike) -> None:
        self.path, self.listing = path, read_listing(path)
        try:
            self.header = parse_header(self.listing.comments)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        if not self.header:
            raise InputError(
                f"{path} has no '// gqsvt' header, so its layout and scale are unknown; "
                "give the file as `gqsvt compile` wrote it"
            )
        if (version := self.claim("format_version", int)) > HEADER_VERSION:
            raise InputError(f"{path} has format version {version}, newer than this release reads; upgrade")
        self.scale, self.alpha = self.positive("scale"), self.positive("alpha")
        self.system_in, self.system_out = self._sites("layout.system_in"), self._sites("layout.system_out")
        self._fused: dict[Call, list[Op]] = {}

    def claim(self, key: str, kind: Any) -> Any:
        """The header's entry `key`, where dots lead into tables."""
        value: Any = self.header
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        if not isinstance(value, kind):
            raise self.malformed(key)
        return value

    def malformed(self, key: str) -> InputError:
        return InputError(f"{self.path}: the header's '{key}' is missing or malformed; compile the file again")

    def positive(self, key: str) -> float:
        if not 0 < (value := self.claim(key, int | float)) < 1e308:
            raise self.malformed(key)
        return float(value)

    def _sites(self, key: str) -> list[int]:
        sites = self.claim(key, list)
        if not all(isinstance(site, int) and site >= 0 for site in sites):
            raise self.malformed(key)
        offset = self.header.get("first_qubit", 0)
        if not isinstance(offset, int):
            raise self.malformed("first_qubit")
        return [site + offset for site in sites]

    def measures_as_claimed(self) -> bool:
        """Measurements that were added to a file without any are the user's own business."""
        if "measured" not in self.header:
            return True
        wanted = self._sites("measured")
        found = zip(self.listing.measured_bits, self.listing.measurements, strict=True)
        return Counter(found) == Counter(enumerate(wanted)) and wanted[: len(self.system_out)] == self.system_out

    @cached_property
    def sites(self) -> list[int]:
        return sorted({*self.system_in, *self.system_out}.union(*{call.qubits for call in self.listing.calls}))

    @cached_property
    def size(self) -> int:
        return sum(map(self.listing.size, self.listing.calls))

    @cached_property
    def input_state(self) -> int | NDArray | None:
        state = self.header.get("input_state")
        if state is None or (isinstance(state, int) and state >= 0):
            return state
        try:
            real, imaginary = np.array(state, dtype=float)
            return np.ravel(real + 1j * imaginary)
        except (TypeError, ValueError) as error:
            raise self.malformed("input_state") from error

    def fused(self, calls: Iterable[Call]) -> Iterator[Op]:
        """The gates of `calls`, multiplied into a few larger ones. A repeated definition is fused once."""
        for is_step, run in itertools.groupby(calls, key=lambda call: len(call.qubits) > 2):
            if not is_step:
                while batch := list(itertools.islice(run, limits.STEP_GATES // 100)):
                    yield from fuse(op for call in batch for op in self.listing.expand(call))
                continue
            for call in run:
                ops = self._fused.get(call) or fuse(self.listing.expand(call))
                if not call.parameters:
                    self._fused[call] = ops
                yield from ops

    @cached_property
    def first_calls(self) -> dict[str, Call]:
        return {call.name: call for call in reversed(self.listing.calls)}

    @property
    def has_loops(self) -> bool:
        return "loops" in self.header and "prologue" in self.listing.defined

    def loops(self) -> Program | None:
        """The header's loops with the file's angles, or None if the file's calls do not follow them.

        The steps hold no gates: only the global phase that the written ones leave out.
        """
        try:
            shapes = [(tuple(map(str, body)), int(repeats)) for body, repeats in self.claim("loops", list)]
            steps = {name: self._phases(name) for body, _ in shapes for name in body}
        except (TypeError, ValueError, KeyError, OverflowError) as error:
            raise self.malformed("loops") from error
        calls, loops = iter(self.listing.calls), []
        for body, repeats in shapes:
            if not 0 < repeats <= limits.DEGREE:
                raise self.malformed("loops")
            period = [(name, self.first_calls[name].qubits) for name in body if name in self.first_calls]
            found = list(itertools.islice(calls, len(period) * repeats))
            if [(call.name, call.qubits) for call in found] != period * repeats:
                return None
            angles = np.array([value for call in found for value in call.parameters], dtype=float)
            loops.append(Loop(body, angles.reshape(repeats, angles.size // repeats)))
        return None if next(calls, None) else Program(0, steps, tuple(loops))

    def _phases(self, name: str) -> Step:
        slots = len(self.first_calls[name].parameters) if name in self.first_calls else 0
        terms = [
            Angle(range(slots).index(term[0]), float(term[1]), float(term[2]))
            if isinstance(term, list)
            else float(term)
            for term in self.claim("phases", dict)[name]
        ]
        if not all(math.isfinite(term.factor + term.offset if isinstance(term, Angle) else term) for term in terms):
            raise ValueError(terms)
        return Step(tuple(map(Phase, terms)), slots)

    def calls_of(self, program: Program) -> Iterator[Call]:
        """The file's own calls, in the order and with the angles of `program`."""
        for name, angles in program.calls():
            if name in self.first_calls:
                yield self.first_calls[name]._replace(parameters=tuple(angles))


def shortened(program: Program, repeats: int, rng: np.random.Generator) -> Program:
    """At most `repeats` of each loop, with random values for the angles that vary along it."""
    loops = []
    for loop in program.loops:
        angles = loop.angles[:repeats]
        varies = np.ptp(loop.angles, axis=0) > 1e-9
        loops.append(Loop(loop.body, np.where(varies, rng.uniform(-np.pi, np.pi, angles.shape), angles)))
    return replace(program, loops=tuple(loops))
