"""Files with def subroutines and measurements that an `if` follows, as the fault-tolerant target writes them."""

import numpy as np
import pytest

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.qasm import grammar
from gqsvt_compiler.inputs.qasm.reading import read_listing
from gqsvt_compiler.passes.ir.ops import CX, Measure

V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
NESTED = """
gate turn(a0, a1) q3, q7 { rz(a0) q3; rz(-a1) q7; }
def select(qubit[4] q) {
  bit m;
  ccx q[0], q[1], q[3];
  h q[3];
  m = measure q[3];
  if (m) {
    x q[3];
    cx q[0], q[1];
  }
  turn(0.5, 1.5) q[1], q[2];
}
def query(float[64] a, qubit[4] q) { select(q); rz(2 * a) q[0]; select(q); }
"""


@pytest.fixture
def read(tmp_path):
    def listing(text):
        (tmp_path / "out.qasm").write_text(V3 + text)
        return read_listing(tmp_path / "out.qasm")

    return listing


def test_definitions_are_read_level_by_level(read):
    listing = read(NESTED + "qubit a; qubit[4] q; query(0.25, q);")
    (query,) = listing.calls
    assert (query, listing.defined) == (("query", (0.25,), (1, 2, 3, 4)), {"turn", "select", "query"})
    select, turn, again = listing.body(query)
    assert (select, turn, again) == (("select", (), (1, 2, 3, 4)), ("rz", (0.5,), (1,)), select)
    toffoli, _, measurement, last = listing.body(select)
    assert (toffoli, last) == (("ccx", (), (1, 2, 4)), ("turn", (0.5, 1.5), (2, 3)))
    assert [listing.is_measurement(call) for call in (measurement, select)] == [True, False]
    assert [listing.measures(call) for call in (query, last)] == [True, False]
    assert (measurement.qubits[0], listing.body(toffoli)) == (4, None)
    assert listing.body(measurement) == [("x", (), (4,)), ("cx", (), (1, 2))]
    ops = listing.expand(query)
    assert len(ops) == listing.size(query) == 11
    assert (ops[2].qubit, ops[2].if_one[0].targets, ops[2].if_one[1]) == (4, (4,), CX(1, 2))
    np.testing.assert_array_equal(ops[2].if_one[0].matrix, [[0, 1], [1, 0]])


@pytest.mark.parametrize("branch", ["if (m[0]) { cx q[0], q[1]; }", "if (m == 1) cx q[0], q[1];"])
def test_flat_form(read, branch):
    erase = f"m[0] = measure q[2]; {branch} cx q[0], q[1];"
    listing = read(f"qubit[3] q; bit[1] m; bit[2] c; {erase} {erase} c[1] = measure q[0]; c[0] = measure q[2];")
    assert [op for call in listing.calls for op in listing.expand(call)] == [Measure(2, (CX(0, 1),)), CX(0, 1)] * 2
    assert (listing.measurements, listing.measured_bits) == ((0, 2), (1, 0))


def test_a_measurement_that_nothing_reads_stays_in_its_def(read):
    listing = read("def f(qubit a, qubit b) { bit m; cx a, b; m = measure a; cx a, b; } qubit[2] q; f(q[1], q[0]);")
    assert listing.expand(listing.calls[0]) == [CX(1, 0), Measure(1), CX(1, 0)]


@pytest.mark.parametrize("frame", ["qubit[2] q; {}", "def f(qubit[2] q) {{ {} }} qubit[2] q; f(q);"])
@pytest.mark.parametrize(
    "code",
    [
        "if (m[0]) { x q[0]; }",
        "m[0] = measure q[0]; if (m[1]) { x q[0]; }",
        "m[0] = measure q[0]; if (n) { x q[0]; }",
        "m[0] = measure q[0]; if (m) { x q[0]; }",
        "m[0] = measure q[0]; if (m == 1) { x q[0]; }",
        "m[2] = measure q[0]; if (m[2]) { x q[0]; }",
        "k = measure q[0]; if (k) { x q[0]; }",
        "n = measure q[0]; if (!n) { x q[0]; }",
        "n = measure q[0]; if (n == 0) { x q[0]; }",
        "n = measure q[0]; if (n != 1) { x q[0]; }",
        "x q[1]; n = measure q[0]; x q[1]; if (n) { x q[1]; }",
        "n = measure q[0]; m[0] = measure q[1]; if (n) { x q[1]; }",
        "n = measure q[0]; if (n) { x q[0]; } if (n) { x q[1]; }",
        "n = measure q[0]; if (n) { x q[0]; } else { x q[1]; }",
        "n = measure q[0]; if (n) x q[0]; else x q[1];",
        "n = measure q[0]; if (n) { n = measure q[1]; }",
        "n = measure q[0]; n = 0; if (n) { x q[0]; }",
        "n = measure q; if (n) { x q[0]; }",
    ],
)
def test_other_conditions_are_refused(read, frame, code):
    with pytest.raises(InputError, match=r"line 3: (classical control|only gates|a variable|2 qubits are)"):
        read(frame.format(f"bit[2] m; bit n; {code}"))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("select(q[0:2]);", "must be 4 qubit"),
        ("select(q[{0, 0, 1, 2}]);", "same qubit twice"),
        ("query(q);", "takes 2"),
        ("query(q[0], q);", "must be a number"),
        ("selct(q);", "did you mean 'select'"),
        ("inv @ select q[0], q[1], q[2], q[3];", "is a def"),
        ("gate g a { select(a); }", "inside a gate"),
        ("def f(qubit a) { f(a); }", "no def is named"),
        ("def f(int k, qubit a) { x a; }", "only qubits and floats"),
        ("select(q); measure q[0]; select(q);", "a measurement comes before"),
    ],
)
def test_wrong_calls_are_refused(read, code, message):
    with pytest.raises(InputError, match=message):
        read(f"{NESTED} qubit[4] q; {code}")


def test_deep_definitions_are_counted_without_the_reference_parser(read, monkeypatch):
    parsed, parse = [], grammar.parse
    monkeypatch.setattr(grammar, "parse", lambda text, line: parsed.append(text) or parse(text, line))
    chain = "".join(f"def f{i + 1}(qubit[4] q) {{ f{i}(q); f{i}(q); }}" for i in range(60))
    listing = read(f"{NESTED} def f0(qubit[4] q) {{ query(0.1, q); }} {chain} qubit[4] q; f60(q);")
    assert parsed == ['include "stdgates.inc";', "qubit[4] q;"]
    assert listing.size(listing.calls[0]) == 11 << 60
    with pytest.raises(InputError, match="past the limit"):
        listing.expand(listing.calls[0])
