"""A matrix in other units, with the function rescaled to match, gives the same circuit."""

import numpy as np
import pytest

import gqsvt_compiler as gqsvt

FACTORS = (1e9, 1e-9)
COUNTS = ("degree", "strategy", "qubits", "two_qubit_gates")


def in_units(c):
    """Functions of c A, and the factor by which they exceed the same function of A."""
    return [
        ({"function": "inverse", "relative_epsilon": 1e-2}, 1 / c),
        ({"function": "sqrt", "relative_epsilon": 1e-2}, c**0.5),
        ({"function": "power", "exponent": -1.5, "relative_epsilon": 1e-2}, c**-1.5),
        ({"function": "gibbs", "beta": 2 / c, "relative_epsilon": 1e-2}, 1),
        ({"function": "evolution", "time": 2 / c, "epsilon": 1e-2}, 1),
        ({"function": "threshold", "cutoff": 2.4 * c, "gap": 0.5 * c, "epsilon": 1e-2}, 1),
        ({"expression": f"x / (1 + x / {c})", "relative_epsilon": 1e-2}, c),
        ({"monomial": [1, 0, 0, c**-3]}, 1),
        ({"monomial": [0, 1]}, c),
    ]


def positive_matrix(seed):
    rng = np.random.default_rng(seed)
    vectors = np.linalg.qr(rng.normal(size=(2, 2)))[0]
    return vectors * rng.uniform([1, 3], [1.5, 4]) @ vectors.T


def assert_same_circuit(one, other, factor):
    first, second = (gqsvt.compile(spec, scale_below_one=True) for spec in (one, other))
    assert [first.report[key] for key in COUNTS] == [second.report[key] for key in COUNTS]
    assert second.scale == pytest.approx(factor * first.scale, rel=1e-6)
    assert np.allclose(first.circuit.unitary()[:, 0], second.circuit.unitary()[:, 0], atol=1e-3)


@pytest.mark.parametrize("c", FACTORS)
@pytest.mark.parametrize("case", range(len(in_units(1.0))))
def test_units_do_not_change_the_circuit(case, c):
    (plain, _), (scaled, factor), a = in_units(1.0)[case], in_units(c)[case], positive_matrix(case)
    assert_same_circuit({"polynomial": plain, "matrix": a}, {"polynomial": scaled, "matrix": c * a}, factor)


@pytest.mark.parametrize("c", FACTORS)
@pytest.mark.parametrize("case", [0, -1])
def test_nor_do_the_units_of_a_nested_spec(case, c):
    def nested(c):
        inner, factor = in_units(c)[case]
        outer = {"function": "cos", "time": 0.5 / factor, "epsilon": 0.05}
        return {"polynomial": outer, "matrix": {"spec": {"polynomial": inner, "matrix": c * positive_matrix(0)}}}

    assert_same_circuit(nested(1.0), nested(c), 1)
