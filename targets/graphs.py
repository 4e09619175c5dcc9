"""Coupling graphs of regular shapes, as sorted lists of edges."""

import math
from collections import Counter
from collections.abc import Iterable

from gqsvt_compiler.targets.model import Edge

_CELL_WIDTH = 4  # Qubits along a row from one bridge to the next.
_QUBITS_PER_SQUARE_CELL = 10  # A patch k cells wide and 2k rows high holds about 10 k^2 qubits.


def grid(rows: int, columns: int) -> list[Edge]:
    across = [(q, q + 1) for q in range(rows * columns) if (q + 1) % columns]
    return sorted(across + [(q, q + columns) for q in range((rows - 1) * columns)])


def heavy_hex(qubits: int) -> list[Edge]:
    """A connected, roughly square patch. With 156 qubits it is IBM Heron's graph, in Heron's numbering."""
    width = _CELL_WIDTH * max(2, round(math.sqrt(qubits / _QUBITS_PER_SQUARE_CELL)))
    edges, row, start = grid(1, width), 0, 0
    while start + width < qubits:
        columns = range(1 if row % 2 else 3, width, _CELL_WIDTH)
        below = start + width + len(columns)
        for bridge, column in enumerate(columns, start + width):
            edges += [(start + column, bridge), (bridge, below + column)]
        edges += [(below + a, below + b) for a, b in grid(1, width)]
        row, start = row + 1, below
    return _trimmed(edges, qubits)


def _trimmed(edges: list[Edge], qubits: int) -> list[Edge]:
    """Drop loose ends first, so that hexagons stay whole; without any, the last qubit lies on a cycle."""
    while len(degrees := Counter(q for edge in edges for q in edge)) > qubits:
        dropped = max(degrees, key=lambda q: (degrees[q] == 1, q))
        edges = [edge for edge in edges if dropped not in edge]
    number = {old: new for new, old in enumerate(sorted(degrees))}
    return sorted((number[a], number[b]) for a, b in edges)


def components(qubits: Iterable[int], edges: Iterable[Edge]) -> list[list[int]]:
    """The connected parts, largest first."""
    part_of = {qubit: [qubit] for qubit in qubits}
    for a, b in edges:
        small, large = sorted((part_of[a], part_of[b]), key=len)
        if small is not large:
            large += small
            part_of.update(dict.fromkeys(small, large))
    parts = {id(part): part for part in part_of.values()}
    return sorted(map(sorted, parts.values()), key=lambda part: (-len(part), part))
