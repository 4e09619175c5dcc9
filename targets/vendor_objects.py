"""Read a Qiskit backend or a Cirq device, through the table that a device file would hold."""

import sys
from dataclasses import replace
from typing import Any

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets.calibration import Places, calibrated_table, graph_keys
from gqsvt_compiler.targets.data import job_limits_of
from gqsvt_compiler.targets.device_file import target_from_table
from gqsvt_compiler.targets.gate_sets import ENTANGLERS, known_gates
from gqsvt_compiler.targets.gates import GATES
from gqsvt_compiler.targets.model import Target

# Ordinary angles, so that a device with only special ones does not pass for having the whole rotation.
_PROBE_ANGLES = (0.3, 0.7, 1.1)
_CIRQ_SINGLES = ("phased_xz", "r", "rz", "p", "rx", "ry", "sx", "x", "z", "h", "s", "sdg", "t", "tdg")
_MACHINE_OF_PACKAGE = {"qiskit_ibm_runtime": "ibm-heron", "cirq_google": "google-willow"}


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
    readout = _places(target, "measure") if "measure" in target.operation_names else {}
    table = calibrated_table(size, _qiskit_errors(target), readout, where)
    table |= {"source": "A Qiskit target.", "job_limits": _job_limits(backend)}
    return target_from_table(table, where=where, name=name)


def _job_limits(device: object) -> list[dict[str, Any]]:
    machine = _MACHINE_OF_PACKAGE.get(type(device).__module__.partition(".")[0])
    return job_limits_of(machine) if machine else []


def _qiskit_errors(target: Any) -> dict[str, Places]:
    """For each usable gate, its error at each place where it exists; no places means everywhere."""
    errors = {}
    for spelling in sorted(target.operation_names):
        for gate in known_gates([spelling]):
            parameters = getattr(target.operation_from_name(spelling), "params", ())
            has_fixed_angle = isinstance(parameters, list) and any(isinstance(p, int | float) for p in parameters)
            if not has_fixed_angle and (target[spelling] or gate not in errors):
                errors[gate] = _places(target, spelling)
    return errors


def _places(target: Any, operation: str) -> Places:
    return {place: getattr(facts, "error", None) for place, facts in target[operation].items() if place}


def from_cirq(device: Any) -> Target:
    import cirq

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
    on_grid = all(type(qubit) is cirq.GridQubit and min(qubit.row, qubit.col) >= 0 for qubit in qubits)
    table = graph_keys(len(qubits), edges) | {
        "gates": [*singles, entangler] if entangler else singles,
        "coordinates": [(qubit.row, qubit.col) for qubit in qubits] if on_grid else [],
        "source": "A Cirq device.",
        "job_limits": _job_limits(device),
    }
    target = target_from_table(table, where=where, name=name)
    is_plain = on_grid or qubits == cirq.LineQubit.range(len(qubits))
    return target if is_plain else replace(target, cirq_qubits=tuple(qubits))


def _accepts(device: Any, gate: str, qubits: tuple[Any, ...]) -> bool:
    """Devices list their gates in many ways, but all of them validate an operation."""
    from gqsvt_compiler.targets.cirq_gates import cirq_gate

    try:
        device.validate_operation(cirq_gate(gate, _PROBE_ANGLES[: GATES[gate].parameters]).on(*qubits))
    except ValueError:
        return False
    return True
