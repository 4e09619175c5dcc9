"""A compiled file as it is written: its header's claims and its gates."""

from __future__ import annotations

import os
from collections import Counter
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.inputs.qasm.reading import ListedCall, read_listing
from gqsvt_compiler.passes.ir.ops import Op
from gqsvt_compiler.passes.simulate.tape import StepCall, Tape
from gqsvt_compiler.verification.header import Header


class WrittenCircuit:
    def __init__(self, path: str | os.PathLike) -> None:
        self.listing = read_listing(path)
        self.header = header = Header(self.listing.comments, path)
        self.scale, self.alpha = header.positive("scale"), header.positive("alpha")
        self.system_in, self.system_out = header.sites("layout.system_in"), header.sites("layout.system_out")
        self._sizes: dict[str, int] = {}

    def measures_as_claimed(self) -> bool:
        """Measurements that were added to a file without any are the user's own business."""
        if self.header.get("measured") is None:
            return True
        wanted = self.header.sites("measured")
        found = zip(self.listing.measured_bits, self.listing.measurements, strict=True)
        return Counter(found) == Counter(enumerate(wanted)) and wanted[: len(self.system_out)] == self.system_out

    @cached_property
    def sites(self) -> list[int]:
        return sorted({*self.system_in, *self.system_out}.union(*{call.qubits for call in self.listing.calls}))

    @cached_property
    def size(self) -> int:
        return sum(map(self.size_of, self.listing.calls))

    def size_of(self, call: StepCall) -> int:
        """The number of gates, the conditioned ones included."""
        if call[0] not in self._sizes:
            listed = ListedCall(*call)
            inner = self.listing.body(listed) if self.listing.measures(listed) else None
            self._sizes[call[0]] = self.listing.size(listed) if inner is None else sum(map(self.size_of, inner))
        return self._sizes[call[0]]

    def expand(self, call: StepCall) -> list[Op]:
        return self.listing.expand(ListedCall(*call))

    @cached_property
    def tape(self) -> Tape:
        """A turn is a step that takes angles, or one of those that the header lists as working on the signal alone."""
        defined, turns = self.listing.defined, self.header.claim("turns", list | None) or []
        return Tape(self.listing.calls, self.expand, lambda call: call[0] in (defined if call[1] else turns))

    @cached_property
    def input_state(self) -> int | NDArray | None:
        state = self.header.get("input_state")
        if state is None or (isinstance(state, int) and state >= 0):
            return state
        try:
            real, imaginary = np.array(state, dtype=float)
            return np.ravel(real + 1j * imaginary)
        except (TypeError, ValueError) as error:
            raise self.header.malformed("input_state") from error

    @cached_property
    def moves(self) -> dict[str, dict[int, int]] | None:
        """Where the header says that each step takes each qubit. A step that it leaves out moves none."""
        if (placements := self.header.claim("placements", dict | None)) is None:
            return None
        moves = {}
        for name, pair in placements.items():
            if not isinstance(pair, list) or len(pair) != 2:
                raise self.header.malformed("placements")
            start, end = (self.header.sites("placements", sites or []) for sites in pair)
            if len({len(start), len(end), len(set(start)), len(set(end))}) > 1:
                raise self.header.malformed("placements")
            moves[name] = dict(zip(start, end, strict=True))
        return moves
