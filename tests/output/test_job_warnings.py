import cirq
import pytest
from cirq_google.engine import engine_validator

from gqsvt_compiler.output.cirq_circuit import to_cirq
from gqsvt_compiler.output.compiled import FORMS
from gqsvt_compiler.output.job_warnings import job_warnings
from gqsvt_compiler.passes.ir.ops import Native
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.targets import builtin_targets, job_rules, load_target

SMALL = {"gates": 100, "two_qubit_gates": 20, "depth": 50}


def warnings_for(target, dialect, size=1000, **counts):
    return job_warnings(load_target(target), dialect, SMALL | counts, size)


def test_a_small_job_is_warned_only_of_idealised_chips_and_retired_machines():
    found = {(t.name, form): warnings_for(t, form) for t in builtin_targets() for form in (None, *FORMS)}
    found = {job: " ".join(lines) for job, lines in found.items() if lines}
    assert "retired" in found.pop(("ionq-aria", "braket"))
    ibm = {(name, "ibm") for name in ("ibm-heron", "ibm-heron-r3", "ibm-nighthawk")}
    assert set(found) == {*ibm, ("iqm-garnet", "braket"), ("google-willow", "cirq-json")}
    assert all("idealised" in text and "--target" in text for text in found.values())
    assert job_rules.FORMS == FORMS


def test_gate_limits_give_the_numbers():
    assert warnings_for("forte", "braket", gates=2000) == []
    (line,) = warnings_for("forte", "braket", gates=2001)
    assert "2,001 gates, past the limit of 2,000 for Amazon Braket on demand; it is within the 5,000" in line
    (line,) = warnings_for("forte", "braket", gates=32710)
    assert "32,710 gates, past the limit of 2,000 for Amazon Braket on demand and of 5,000" in line
    assert warnings_for("forte", None, None, gates=32710) == warnings_for("forte", "default", gates=32710) == [line]
    assert warnings_for("forte", "ionq-json", gates=32710) == []


def test_a_size_limit_binds_only_the_services_own_dialect():
    assert "5,000,001 bytes, past the limit of 5,000,000" in warnings_for("forte", "braket", 5_000_001)[0]
    assert warnings_for("forte", "default", 5_000_001) == []


def test_a_limit_without_a_dialect_binds_every_file():
    device = {"qubits": 2, "gates": ["u", "cx"], "edges": [[0, 1]], "job_limits": {"two_qubit_gates": 19, "bytes": 9}}
    first, second = warnings_for(device, "qasm2")
    assert "20 two-qubit gates, past the limit of 19" in first
    assert "1,000 bytes" in second


@pytest.mark.parametrize("depth", [9999, 10000])
def test_the_depth_limit_is_where_googles_validator_stops(depth):
    target = load_target("willow")
    circuit = to_cirq(Program.of([Native("x", (0,))] * depth, 1), target, measure=[0])
    try:
        engine_validator.validate_for_engine([circuit], [cirq.UnitSweep], 1)
        refused = False
    except RuntimeError:
        refused = True
    assert bool(warnings_for(target, None, None, depth=depth, post_selection={})) == refused == (depth == 10000)
