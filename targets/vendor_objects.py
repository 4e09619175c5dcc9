"""Read a Qiskit backend or a Cirq device, through the table that a device file would hold."""

import sys
from dataclasses import replace
from typing import Any

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets.device_file import target_from_table
from gqsvt_compiler.targets.gate_sets import ENTANGLERS, known_gates, require_universal
from gqsvt_compiler.targets.gates import GATES
from gqsvt_compiler.targets.graphs import components
from gqsvt_compiler.targets.model import Edge, Target

# Ordinary angles, so that a device with only special ones does not pass for having the whole rotation.
_PROBE_ANGLES = (0.3, 0.7, 1.1)
_CIRQ_SINGLES = ("phased_xz", "r", "rz", "p", "rx", "ry", "sx", "x", "z", "h", "s", "sdg", "t", "tdg")


def is_qiskit(value: object) -> bool:
    return hasattr(getattr(value, "target", value), "qargs_for_operation_name")


def is_cirq(value: object) -> bool:
    cirq = sys.modules.get("cirq")  # Whoever holds a device has imported Cirq.
    return cirq is not None and isinstance(value, cirq.Device)


def from_qiskit(backend: Any) -> Target:
    target = getattr(backend, "target", backend)
    name = str(getattr(backend, "name", None) or "qiskit-target")
    where, size = f"the Qiskit target {name!r}", target.num_qubits
    if not size:
        raise InputError(f"{where} states no number of qubits; use the target all-to-all")
    errors = _qiskit_errors(target)
    require_universal(list(errors), where)
    everywhere = size * size

    def reach(gate: str) -> int:
        return len({frozenset(place) for place in errors[gate]}) or everywhere

    entangler = max((gate for gate in ENTANGLERS if gate in errors), key=reach)
    edges = errors[entangler]
    singles = [gate for gate in errors if GATES[gate].qubits == 1]
    # A gate that only some qubits have is left out, unless nothing can be done without it.
    widest = max(min(reach(gate), size) for gate in singles)
    singles = [gate for gate in singles if reach(gate) >= widest]
    pairs = [g for g in ENTANGLERS if g in errors and (not errors[g] or (edges and edges.keys() <= errors[g].keys()))]
    lacking = {q for gate in singles if errors[gate] for q in range(size) if (q,) not in errors[gate]}
    qubit_errors: dict[int, float] = {}
    for gate in singles:
        for (qubit,), error in errors[gate].items():
            if error is not None:
                qubit_errors[qubit] = max(error, qubit_errors.get(qubit, 0.0))
    readout = _places(target, "measure") if "measure" in target.operation_names else {}
    table = {
        "qubits": size,
        "gates": singles + pairs,
        "edges": list(edges) or "all-to-all",
        "directed": any(edge[::-1] not in edges for edge in edges),
        "dead_qubits": sorted(lacking | _cut_off(size, list(edges)) if edges else lacking),
        "edge_errors": {edge: error for edge, error in edges.items() if error is not None},
        "qubit_errors": qubit_errors,
        "readout_errors": {place[0]: error for place, error in readout.items() if error is not None},
        "source": "A Qiskit target.",
    }
    return target_from_table(table, where=where, name=name)


def _qiskit_errors(target: Any) -> dict[str, dict[Any, float | None]]:
    """For each usable gate, its error at each place where it exists; no places means everywhere."""
    errors = {}
    for spelling in sorted(target.operation_names):
        for gate in known_gates([spelling]):
            parameters = getattr(target.operation_from_name(spelling), "params", ())
            has_fixed_angle = isinstance(parameters, list) and any(isinstance(p, int | float) for p in parameters)
            if not has_fixed_angle and (target[spelling] or gate not in errors):
                errors[gate] = _places(target, spelling)
    return errors


def _places(target: Any, operation: str) -> dict[Any, float | None]:
    return {place: getattr(facts, "error", None) for place, facts in target[operation].items() if place}


def _cut_off(size: int, edges: list[Edge]) -> set[int]:
    """Vendors leave broken couplers out of their graphs, so parts cut off from the largest count as dead."""
    return {qubit for part in components(range(size), edges)[1:] for qubit in part}


def from_cirq(device: Any) -> Target:
    name = type(device).__name__
    where = f"the Cirq device {name}"
    if device.metadata is None:
        raise InputError(f"{where} has no metadata to list its qubits; describe it in a device file")
    qubits = sorted(device.metadata.qubit_set)
    number = {qubit: index for index, qubit in enumerate(qubits)}
    pairs = sorted(tuple(sorted(pair)) for pair in device.metadata.nx_graph.edges if pair[0] != pair[1])
    pairs += [pair[::-1] for pair in pairs]
    singles = [g for g in _CIRQ_SINGLES if all(_accepts(device, g, (q,)) for q in qubits[:1])]
    entangler = next((g for g in ENTANGLERS if any(_accepts(device, g, pair) for pair in pairs)), None)
    edges = {(number[a], number[b]) for a, b in pairs if entangler and _accepts(device, entangler, (a, b))}
    table = {
        "qubits": len(qubits),
        "gates": [*singles, entangler] if entangler else singles,
        "edges": sorted(edges),
        "directed": any(edge[::-1] not in edges for edge in edges),
        "dead_qubits": sorted(_cut_off(len(qubits), list(edges))),
        "source": "A Cirq device.",
    }
    return replace(target_from_table(table, where=where, name=name), cirq_qubits=tuple(qubits))


def _accepts(device: Any, gate: str, qubits: tuple[Any, ...]) -> bool:
    """Devices list their gates in many ways, but all of them validate an operation."""
    from gqsvt_compiler.targets.cirq_gates import cirq_gate

    try:
        device.validate_operation(cirq_gate(gate, _PROBE_ANGLES[: GATES[gate].parameters]).on(*qubits))
    except ValueError:
        return False
    return True
