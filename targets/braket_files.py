"""Amazon Braket's device capabilities, as the table of a device file."""

from collections.abc import Mapping, Sequence
from typing import Any

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets.calibration import graph_keys
from gqsvt_compiler.targets.data import job_limits_of
from gqsvt_compiler.targets.gate_sets import ENTANGLERS, first_of, known_gates, require_universal
from gqsvt_compiler.targets.gates import GATES
from gqsvt_compiler.text.tables import parse_json

_GATE_BENCHMARKS = ("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", "RANDOMIZED_BENCHMARKING")
# For each kind of rate, where IonQ's own section and the standardized one state a mean fidelity.
_MEANS = {
    "edge_errors": ("2Q", "twoQubitGateFidelity"),
    "qubit_errors": ("1Q", "singleQubitFidelity"),
    "readout_errors": ("spam", "readoutFidelity"),
}


def from_braket_device(saved: Mapping[str, Any], where: str) -> dict[str, Any]:
    """The answer of `aws braket get-device`, which holds the capabilities as text."""
    inner = saved["deviceCapabilities"]
    table = from_braket(parse_json(inner, f"{where}: deviceCapabilities") if isinstance(inner, str) else inner, where)
    if saved.get("deviceStatus") == "RETIRED":
        table["cautions"] = {"braket": "Amazon Braket has retired this device and takes no task for it"}
    return table | {"name": saved.get("deviceName", "")}


def from_braket(saved: Mapping[str, Any], where: str) -> dict[str, Any]:
    paradigm, schema = saved.get("paradigm") or {}, saved.get("braketSchemaHeader", {}).get("name", "")
    if "nativeGateSet" not in paradigm:
        raise InputError(
            f"{where} states no native gates; give the capabilities of a gate-based machine, "
            "or the target all-to-all for a simulator"
        )
    require_universal(paradigm["nativeGateSet"], where)
    gates = known_gates(paradigm["nativeGateSet"])
    first = int(".iqm." in schema)  # IQM counts from 1.
    table = _graph(paradigm, first, where) | _means(saved)
    table |= _by_place(saved.get("standardized") or {}, first_of(ENTANGLERS, gates), first, table["edges"])
    date = saved.get("service", {}).get("updatedAt") or "no stated date"
    cautions = []
    if "edge_errors" not in table:
        cautions.append("no two-qubit error rates were found, so the circuit may stand on dead couplers")
    if not any(GATES[gate].verbatim for gate in gates):
        cautions.append("the file has no verbatim box, so Braket may move the circuit to other qubits")
    return table | {
        "gates": gates,
        "first_label": first,
        "source": f"Amazon Braket device capabilities of {date}.",
        "job_limits": job_limits_of("ionq-forte" if ".ionq." in schema else "iqm-garnet"),
        "cautions": {"braket": "; ".join(cautions)},
    }


def _graph(paradigm: Mapping[str, Any], first: int, where: str) -> dict[str, Any]:
    """The count leaves out qubits that are switched off, so the highest label may lie beyond it."""
    connectivity = paradigm["connectivity"]
    if connectivity["fullyConnected"]:
        return {"qubits": paradigm["qubitCount"], "edges": "all-to-all"}
    graph = connectivity["connectivityGraph"]
    edges = {(int(a) - first, int(b) - first) for a, neighbours in graph.items() for b in neighbours}
    size = max(paradigm["qubitCount"], 1 + max(map(max, edges), default=0))
    limits.require(size, limits.QUBITS, f"{where}: the number of qubits")
    return graph_keys(size, edges)


def _means(saved: Mapping[str, Any]) -> dict[str, float]:
    own = (saved.get("provider") or {}).get("fidelity") or {}
    standard = saved.get("standardized") or {}
    rates = {}
    for key, (own_key, standard_key) in _MEANS.items():
        if standard.get(standard_key):
            rates[key] = _error(standard[standard_key][0]["fidelity"])
        elif own_key in own:
            rates[key] = _error(own[own_key]["mean"])
    return rates


def _by_place(standard: Mapping[str, Any], entangler: str | None, first: int, edges: Any) -> dict[str, Any]:
    """Calibrations outlive the couplers that a vendor takes out of its graph; those are passed over."""
    coupled = None if edges == "all-to-all" else set(map(frozenset, edges))
    size = limits.QUBITS if coupled is None else 1 + max(map(max, coupled), default=0)
    rates: dict[str, dict[Any, float | None]] = {key: {} for key in _MEANS}
    for label, facts in (standard.get("oneQubitProperties") or {}).items():
        if (qubit := int(label) - first) < size:
            rates["qubit_errors"][qubit] = _benchmarked(facts["oneQubitFidelity"], _GATE_BENCHMARKS)
            rates["readout_errors"][qubit] = _benchmarked(facts["oneQubitFidelity"], ("READOUT",))
    for label, facts in (standard.get("twoQubitProperties") or {}).items():
        pair = tuple(int(end) - first for end in label.split("-"))
        entries = [entry for entry in facts["twoQubitGateFidelity"] if entangler in known_gates([entry["gateName"]])]
        if entries and (coupled is None or frozenset(pair) in coupled):
            rates["edge_errors"][pair] = max(_error(entry["fidelity"]) for entry in entries)
    return {key: places for key, places in rates.items() if any(rate is not None for rate in places.values())}


def _benchmarked(entries: Sequence[Mapping[str, Any]], methods: Sequence[str]) -> float | None:
    by_method = {(entry.get("fidelityType") or {}).get("name"): entry["fidelity"] for entry in entries}
    return next((_error(by_method[method]) for method in methods if method in by_method), None)


def _error(fidelity: float) -> float:
    return round(1 - fidelity, 12)  # So that 0.9925 gives 0.0075, without the noise of the subtraction.
