import json
import subprocess
import sys
from pathlib import Path

import cirq
import cirq_google
import networkx as nx
import numpy as np
import pytest
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate, RXGate, RZGate, SXGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties
from qiskit.transpiler import Target as QiskitTarget
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeMiami, FakePittsburgh

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets import builtin_targets, describe, load_target

RING = {"name": "ring", "qubits": 4, "gates": ["rz", "sx", "cz"], "edges": [[0, 1], [2, 1], [2, 3], [3, 0]]}


def undirected(pairs):
    return {tuple(sorted(pair)) for pair in pairs}


def test_built_in_targets_load_by_their_own_names():
    targets = {target.name: target for target in builtin_targets()}
    sizes = {"ibm-heron": 156, "ibm-nighthawk": 120, "google-willow": 105, "iqm-garnet": 20, "ionq-aria": 25}
    assert {name: targets[name].qubits for name in sizes} == sizes
    for name, target in targets.items():
        assert load_target(name) == load_target(target) == target
        assert hash(load_target(name)) == hash(target)
        assert describe(target).startswith(name + "\n")
        assert ", ".join(target.gates) in describe(target)
        assert target.is_clifford_t == (name == "clifford-t")


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        (None, "all-to-all"),
        ("IBM_Heron", "ibm-heron"),
        (" willow", "google-willow"),
        ("ionq", "ionq-forte"),
        ("heron", "ibm-heron"),
        ("Heron r3", "ibm-heron-r3"),
        ("H2", "quantinuum-h2"),
        ("Clifford+T", "clifford-t"),
        ("Grid: 2 X 3", "grid:2x3"),
        ("heavy_hex", "heavy-hex:156"),
    ],
)
def test_names_are_forgiving(spelling, name):
    assert load_target(spelling).name == name


def test_graphs_are_the_vendors():
    assert set(load_target("heron").edges) == set(load_target("heavy-hex").edges)
    assert set(load_target("heron").edges) == undirected(FakeFez().configuration().coupling_map)
    assert set(load_target("nighthawk").edges) == undirected(FakeMiami().configuration().coupling_map)
    assert load_target("nighthawk").edges == load_target("grid:12x10").edges
    willow = load_target(cirq_google.engine.create_device_from_processor_id("willow_pink"))
    assert willow.edges == load_target("willow").edges
    assert load_target("line:3").edges == ((0, 1), (1, 2))


def test_heron_r3_has_the_graph_and_the_median_rates_of_its_source():
    built_in, source = (
        load_target("ibm-heron-r3"),
        load_target(Path(FakePittsburgh.dirname, FakePittsburgh.props_filename)),
    )
    assert set(built_in.edges) == {*source.edges, *source.dead_edges}
    for rates in ("edge_errors", "qubit_errors", "readout_errors"):
        assert getattr(built_in, rates).typical == pytest.approx(getattr(source, rates).typical, rel=0.03)


@pytest.mark.parametrize("qubits", [*range(1, 70), 127, 433, 1121])
def test_heavy_hex_patches(qubits):
    graph = nx.Graph(load_target(f"heavy-hex:{qubits}").edges)
    graph.add_node(0)
    assert sorted(graph) == list(range(qubits))
    assert nx.is_connected(graph)
    assert max(degree for _, degree in graph.degree) <= 3
    assert not any(graph.degree[a] == graph.degree[b] == 3 for a, b in graph.edges)
    assert nx.girth(graph) == (12 if qubits >= 12 else np.inf)


def test_json_toml_and_mappings_agree(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(RING), encoding="utf-16")
    (tmp_path / "ring.toml").write_text(
        'qubits = 4.0\ngates = ["RZ", "sqrt_x", "measure", "CZ", "id"]\nedges = ["0-1", [1, 2], [2, 1], [2, 3], [0, 3]]'
    )
    target = load_target({**RING, "edges": np.array(RING["edges"])})
    assert load_target(tmp_path / "a.json") == load_target(str(tmp_path / "ring.toml")) == target
    assert target.edges == ((0, 1), (0, 3), (1, 2), (2, 3))
    assert not target.has_error_rates
    assert load_target({**RING, "directed": True}).edges == ((0, 1), (2, 1), (2, 3), (3, 0))


@pytest.mark.parametrize(
    "rates",
    [
        [0.1, "0.3", 0.2, None],
        {"0-1": 0.1, "1,2": 0.3},
        {(1, 0): 0.1, (1, 2): 0.3, (2, 1): 0.25},
        [[0, 1, 0.1], [1, 2, 0.3]],
    ],
)
def test_error_rates_in_each_form(rates):
    target = load_target({**RING, "edge_errors": rates, "qubit_errors": {"3": 0.5, 0: 0.1}, "readout_errors": 0.02})
    assert [target.edge_error(*edge) for edge in ((1, 0), (2, 1), (0, 3))] == pytest.approx([0.1, 0.3, 0.2])
    assert (target.qubit_error(3), target.qubit_error(1), target.readout_error(2)) == (0.5, 0.3, 0.02)


def test_a_toffoli_in_a_device_file_is_passed_over():
    target = load_target({**RING, "gates": [*RING["gates"], "ccx", "ccnot"]})
    assert (target, target.fault_tolerant) == (load_target(RING), False)


def test_dead_parts_are_removed_and_may_split_the_graph():
    target = load_target({**RING, "dead_qubits": [1], "edge_errors": {"0-3": 1}})
    assert (target.usable_qubits(), target.edges) == ([0, 2, 3], ((2, 3),))
    full = load_target({**RING, "edges": "all-to-all", "dead_qubits": [0], "dead_edges": [[3, 1]]})
    assert full.edges == ((1, 2), (2, 3))
    assert load_target({**RING, "qubits": 5, "dead_qubits": [4]}).usable_qubits() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"edges": [[0, 1], [1, 2]]}, r"disconnected.*4 qubits.*2 parts.*\[3, 1\].*qubit 3"),
        ({"gates": ["h", "s", "cx"]}, r"not universal.*2 usable one-qubit gates \(h, s\)"),
        ({"gates": ["rz", "x", "cx"]}, "not universal"),
        ({"gates": ["rz", "sx", "swap", "cnott"]}, "not universal.*0 of its 4.*did you mean 'cnot'"),
        ({"gates": "rz"}, "gates is 'rz'"),
        ({"edges": [[1, 4]]}, r"edges\[0\] names qubit 4.*0 to 3"),
        ({"edges": [[1, 1]]}, "two different qubits"),
        ({"edges": [[0, 1, 0.01]]}, "a pair"),
        ({"edges": [[0, 1.5]]}, "whole number"),
        ({"edges": ["-1-2"]}, "a pair"),
        ({"edges": {"0": [1]}}, "list of pairs"),
        ({"edgse": []}, "did you mean 'edges'"),
        ({"directed": "false"}, "true or false"),
        ({"qubits": True}, "whole number"),
        ({"qubits": 10**400}, "past the limit"),
        ({"qubits": float("nan")}, "whole number"),
        ({"dead_edges": [[0, 2]]}, "a pair that is in 'edges'"),
        ({"dead_qubits": [0, 1, 2, 3]}, "all 4 qubits are dead"),
        ({"qubit_errors": [0.1]}, "1 rates where 4"),
        ({"qubit_errors": 10**400}, "probability"),
        ({"edge_errors": "1%"}, "probability"),
        ({"edge_errors": 0.995}, "fidelity"),
        ({"readout_errors": [0.99, 0.98, 0.97, 0.99]}, "fidelity"),
        ({"coordinates": [[0, 0]] * 4}, "4 different"),
        ({"job_limits": 2000}, "a list of tables"),
        ({"job_limits": [{"gate": 5}]}, r"job_limits\[0\].*did you mean 'gates'"),
        ({"job_limits": [{"gates": "2,000"}]}, "whole number"),
        ({"job_limits": [{"gates": float("inf")}]}, "whole number"),
        ({"job_limits": [{"service": "ours"}]}, "limits nothing"),
        ({"job_limits": [{"gates": 5, "dialect": "bracket"}]}, "give one of default"),
        ({"cautions": {"bracket": "old"}}, "did you mean 'braket'"),
        ({"cautions": {"ibm": 3}}, "text in quotes"),
    ],
)
def test_a_bad_device_is_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        load_target({**RING, **change})


def test_any_value_under_any_key_is_read_or_refused():
    values = [
        None,
        True,
        -1,
        0.5,
        "",
        "x",
        [],
        {},
        [[]],
        [None],
        [[0, [1]]],
        {"a": {}},
        [0, [1, 2]],
        np.float64(2),
    ]
    keys = [*RING, "directed", "dead_qubits", "dead_edges", "edge_errors", "qubit_errors", "coordinates"]
    keys += ["job_limits", "cautions"]
    refused = 0
    for change in ({key: value} for key in keys for value in values):
        try:
            assert load_target({**RING, **change}).qubits == 4
        except InputError as error:
            refused += 1
            assert str(error).startswith("the target: ")
    assert refused > 100


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("ibm-herron", "did you mean 'ibm-heron'"),
        ("line", "line:16"),
        ("line:0", "1 or more"),
        ("grid:9", "grid:4x5"),
        ("grid:99999x99999", "past the limit"),
        ("absent.json", "no such file"),
        ("x" * 9000, "neither"),
        ({"qubits": 2, "gates": []}, "'edges' is missing"),
        (7, "type int"),
        (cirq.UNCONSTRAINED_DEVICE, "no metadata"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_name_is_refused(value, message):
    with pytest.raises(InputError, match=message):
        load_target(value)


def test_a_qiskit_backend_brings_its_directions_and_errors():
    backend = GenericBackendV2(3, ["rz", "sx", "x", "ecr"], coupling_map=[[1, 0], [1, 2]], seed=1)
    for target in (load_target(backend), load_target(backend.target)):
        assert (set(target.gates), target.directed) == ({"rz", "sx", "x", "ecr"}, True)
        assert target.edges == ((1, 0), (1, 2))
        assert target.edge_error(0, 1) == backend.target["ecr"][1, 0].error
        assert target.readout_error(2) == backend.target["measure"][2,].error


def test_broken_couplers_and_fixed_angles_of_a_qiskit_target_are_left_out():
    given = QiskitTarget(num_qubits=4)
    for gate in (RZGate(Parameter("a")), SXGate(), RXGate(np.pi / 2)):
        given.add_instruction(gate, {(qubit,): None for qubit in range(4)})
    given.add_instruction(CZGate(), {(0, 1): None, (1, 2): InstructionProperties(error=1.0)})
    target = load_target(given)
    assert (target.gates, target.edges, target.usable_qubits()) == (("rz", "sx", "cz"), ((0, 1),), [0, 1, 2])


def test_loading_and_writing_import_nothing_heavy():
    code = (
        "import sys, gqsvt_compiler.targets as t, gqsvt_compiler.output.qasm;"
        "import gqsvt_compiler.passes.native.clifford_t;"
        "t.builtin_targets(); print(*{'cirq', 'networkx', 'qiskit', 'pygridsynth'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


def test_the_manuals_device_file_loads(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "devices.md").read_text(encoding="utf-8")
    (tmp_path / "ring.toml").write_text(manual.split("```toml")[1].split("```")[0])
    target = load_target(tmp_path / "ring.toml")
    assert (len(target.edges), target.edge_error(0, 4)) == (4, 0.004)
    assert all(f"`{built_in.name.split(':')[0]}" in manual for built_in in builtin_targets())
