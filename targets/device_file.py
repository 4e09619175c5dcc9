"""Turn the table of a device file into a `Target`. docs/devices.md describes the keys."""

import re
import statistics
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from numbers import Real
from typing import Any

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets.gate_sets import known_gates, require_universal
from gqsvt_compiler.targets.graphs import components
from gqsvt_compiler.targets.job_rules import read_cautions, read_job_limits
from gqsvt_compiler.targets.model import Edge, ErrorRates, Place, Target
from gqsvt_compiler.text.messages import check_keys, quoted

EDGES = 500_000

_COIN_TOSS = 0.5  # No working device is typically worse, so such a figure is a fidelity.
_REQUIRED = {
    "qubits": "the number of qubits",
    "gates": 'a list such as ["rz", "sx", "x", "cz"]',
    "edges": 'a list of pairs such as [[0, 1], [1, 2]], or "all-to-all"',
}
_OPTIONAL = ("name", "description", "source", "directed", "first_label", "coordinates", "job_limits", "cautions")
_HEALTH = ("dead_qubits", "dead_edges", "edge_errors", "qubit_errors", "readout_errors")


def target_from_table(table: Mapping[str, Any], *, where: str, name: str) -> Target:
    """`where` starts every message; `name` serves if the table has none."""
    check_keys(table, (*_REQUIRED, *_OPTIONAL, *_HEALTH), where)
    for key, wanted in _REQUIRED.items():
        if key not in table:
            raise InputError(f"{where}: the key {key!r} is missing; give {wanted}")
    device = _Device(table, where)
    qubit_errors = device.rates("qubit_errors", device.qubit, range(device.size))
    readout_errors = device.rates("readout_errors", device.qubit, range(device.size))
    edge_errors = device.rates("edge_errors", device.existing_edge, device.listed_edges)
    dead_qubits = {*device.each("dead_qubits", device.qubit), *_failing(qubit_errors)}
    dead_edges = {*device.each("dead_edges", device.existing_edge), *_failing(edge_errors)}
    if len(dead_qubits) == device.size:
        raise InputError(f"{where}: all {device.size} qubits are dead")
    device.require_connected(dead_qubits)
    edges, dead_edges = device.live_and_dead_edges(dead_qubits, dead_edges)
    return Target(
        name=device.text("name") or name,
        qubits=device.size,
        gates=device.gates(),
        edges=edges,
        directed=device.directed,
        dead_qubits=frozenset(dead_qubits),
        edge_errors=edge_errors,
        qubit_errors=qubit_errors,
        readout_errors=readout_errors,
        description=device.text("description"),
        source=device.text("source"),
        first_label=device.whole(table.get("first_label", 0), "first_label"),
        coordinates=device.coordinates(),
        job_limits=read_job_limits(table.get("job_limits", []), where),
        cautions=read_cautions(table.get("cautions", {}), where),
        dead_edges=frozenset(dead_edges),
    )


def _failing(rates: ErrorRates[Place]) -> list[Place]:
    return [place for place, rate in rates.measured.items() if rate == 1]


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | set | frozenset | range) or getattr(value, "ndim", 0) > 0


class _Device:
    """Reads the values of one table. Every `key` argument says, for messages, where a value stands."""

    def __init__(self, table: Mapping[str, Any], where: str) -> None:
        self.table, self.where = table, where
        self.size = self.whole(table["qubits"], "qubits")
        if not self.size:
            raise self.wrong("qubits", 0, "at least 1")
        limits.require(self.size, limits.QUBITS, f"{where}: the number of qubits")
        self.directed = table.get("directed", False)
        if not isinstance(self.directed, bool):
            raise self.wrong("directed", self.directed, "true or false, without quotes")
        edges = table["edges"]
        self.all_to_all = isinstance(edges, str) and re.sub(r"[\W_]", "", edges.lower()) == "alltoall"
        if not self.all_to_all and not _is_list(edges):
            raise self.wrong("edges", edges, _REQUIRED["edges"])
        self.directed &= not self.all_to_all
        self.listed_edges = [] if self.all_to_all else self.each("edges", self.edge)
        self.edges = set(self.listed_edges)

    def wrong(self, key: str, value: object, wanted: str) -> InputError:
        return InputError(f"{self.where}: {key} is {quoted(value)}; give {wanted}")

    def text(self, key: str) -> str:
        value = self.table.get(key, "")
        if not isinstance(value, str):
            raise self.wrong(key, value, "text in quotes")
        return value.strip()

    def whole(self, value: Any, key: str) -> int:
        if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,9}\s*", value):
            return int(value)
        if not _is_number(value) or value < 0 or value % 1 != 0:
            raise self.wrong(key, value, "a whole number, 0 or more")
        return int(value)

    def qubit(self, value: object, key: str) -> int:
        qubit = self.whole(value, key)
        if qubit >= self.size:
            raise InputError(
                f"{self.where}: {key} names qubit {quoted(qubit)}, but the {self.size} qubits are numbered "
                f"0 to {self.size - 1}"
            )
        return qubit

    def pair(self, value: Any, key: str) -> list[Any]:
        parts = re.split(r"\s*[-,_ ]\s*", value.strip("()[] ")) if isinstance(value, str) else value
        if not _is_list(parts) or len(parts) != 2:
            raise self.wrong(key, value, "a pair such as [0, 1]")
        return list(parts)

    def edge(self, value: object, key: str) -> Edge:
        a, b = (self.qubit(end, key) for end in self.pair(value, key))
        if a == b:
            raise self.wrong(key, value, "two different qubits")
        return (a, b) if self.directed or a < b else (b, a)

    def existing_edge(self, value: object, key: str) -> Edge:
        edge = self.edge(value, key)
        if self.all_to_all or edge in self.edges:
            return edge
        if edge[::-1] in self.edges:
            return edge[1], edge[0]
        raise self.wrong(key, value, "a pair that is in 'edges'")

    def each(self, key: str, read: Callable[[Any, str], Place]) -> list[Place]:
        values = self.table.get(key, [])
        if not _is_list(values):
            raise self.wrong(key, values, "a list")
        return [read(value, f"{key}[{index}]") for index, value in enumerate(values)]

    def rate(self, value: Any, key: str) -> float:
        if isinstance(value, str) and re.fullmatch(r"[0-9]*\.?[0-9]+([eE]-?[0-9]+)?", value):
            value = float(value)
        if not _is_number(value) or not 0 <= value <= 1:
            raise self.wrong(key, value, "a probability from 0 to 1, as a plain number (0.003 for 0.3%)")
        return float(value)

    def rates(self, key: str, read: Callable[[Any, str], Place], order: Iterable[Place]) -> ErrorRates[Place]:
        given = self.table.get(key, 0.0)
        entries: list[tuple[Place, Any]] = []
        if isinstance(given, Mapping):
            entries = [(read(place, f"a key of {key}"), rate) for place, rate in given.items()]
        elif not _is_list(given):
            return ErrorRates(self.typical([self.rate(given, key)], key))
        elif all(_is_list(row) and len(row) > 1 for row in given):
            for index, (*place, rate) in enumerate(given):
                entries.append((read(place if place[1:] else place[0], f"{key}[{index}]"), rate))
        elif len(places := list(order)) == len(given):
            entries = list(zip(places, given, strict=True))
        else:
            raise InputError(
                f"{self.where}: {key} lists {len(given)} rates where {len(places)} are needed; "
                'give them all, or name their places, as in {"3": 0.01} or {"0-1": 0.01}'
            )
        measured: dict[Place, float] = {}
        for place, value in entries:
            if value is not None:  # An edge listed both ways keeps its worse rate.
                measured[place] = max(self.rate(value, f"{key} at {place}"), measured.get(place, 0.0))
        return ErrorRates(self.typical([rate for rate in measured.values() if rate < 1], key), measured)

    def typical(self, rates: list[float], key: str) -> float:
        median = statistics.median(rates or [0.0])
        if median > _COIN_TOSS:
            raise self.wrong(f"the typical value of {key}", median, "error rates: 1 minus the fidelity")
        return median

    def gates(self) -> tuple[str, ...]:
        names = self.table["gates"]
        if not _is_list(names) or not all(isinstance(name, str) for name in names):
            raise self.wrong("gates", names, _REQUIRED["gates"])
        require_universal(names, self.where)
        return known_gates(sorted(names) if isinstance(names, set | frozenset) else names)

    def coordinates(self) -> tuple[tuple[int, int], ...]:
        def point(value: object, key: str) -> tuple[int, int]:
            row, column = self.pair(value, key)
            return self.whole(row, key), self.whole(column, key)

        points = self.each("coordinates", point)
        if points and not len(set(points)) == len(points) == self.size:
            raise self.wrong("coordinates", points, f"{self.size} different [row, column] pairs")
        return tuple(points)

    def require_connected(self, dead_qubits: set[int]) -> None:
        """Parts that only dead qubits or edges separate are fine: one of them may hold the circuit."""
        if self.all_to_all:
            return
        parts = [part for part in components(range(self.size), self.edges) if set(part) - dead_qubits]
        if len(parts) > 1:
            raise InputError(
                f"{self.where}: the graph is disconnected: its {self.size} qubits fall into {len(parts)} "
                f"parts, of sizes {quoted([len(part) for part in parts])}, and no path joins qubit "
                f"{parts[0][0]} to qubit {parts[1][0]}; add the missing edges, or list the unused qubits in "
                "'dead_qubits'"
            )

    def live_and_dead_edges(self, dead_qubits: set[int], dead: set[Edge]) -> tuple[tuple[Edge, ...] | None, set[Edge]]:
        edges = sorted(self.edges)
        if self.all_to_all:
            if not dead_qubits and not dead:
                return None, dead
            what = f"{self.where}: the number of edges of an all-to-all device with dead parts"
            limits.require(self.size * (self.size - 1) // 2, EDGES, what, "give fewer qubits")
            edges = list(combinations(range(self.size), 2))
        dead = dead | {edge for edge in edges if not dead_qubits.isdisjoint(edge)}
        return tuple(edge for edge in edges if edge not in dead), dead
