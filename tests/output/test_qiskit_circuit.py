import sys

import numpy as np
import pytest
from device_programs import compiled, from_zero, matrix_of
from numpy.testing import assert_allclose
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.output.qiskit_circuit import to_qiskit
from gqsvt_compiler.passes.cost.count import gates_by_name
from gqsvt_compiler.passes.ir.ops import CX, Angle, Fan, Measure, Native
from gqsvt_compiler.passes.ir.program import Loop, Program, Step, once
from gqsvt_compiler.targets import load_target
from gqsvt_compiler.targets.gates import GATES

ANY = load_target()


def matrix(circuit):
    return Operator(circuit).reverse_qargs().data


@pytest.mark.parametrize("name", GATES)
def test_every_gate_keeps_its_matrix(name):
    op = Native(name, (2, 0, 1)[: GATES[name].qubits], (4.0, -7.3, 0.9)[: GATES[name].parameters])
    circuit = to_qiskit(Program.of([op], 3), ANY)
    assert_allclose(matrix(circuit), matrix_of([op], [0, 1, 2]), rtol=0, atol=1e-13)
    assert_allclose(matrix(circuit.compose(circuit.inverse())), np.eye(8), rtol=0, atol=1e-13)


@pytest.mark.parametrize("name", ["all-to-all", "ionq-aria", "ionq-forte"])
def test_the_gates_alone_carry_the_global_phase(name):
    program, _, wanted = compiled(load_target(name))
    circuit = to_qiskit(program, load_target(name))
    assert dict(circuit.count_ops()) == gates_by_name(program)
    assert_allclose(from_zero(matrix(circuit)), wanted, rtol=0, atol=1e-12)


def test_nested_steps_and_fans_are_written_out():
    steps = {
        "leaf": Step((Native("ry", (0,), (Angle(0, 2.0),)), Fan("cx", (0, 1), 2), Native("h", (1,))), 1),
        "branch": Step(loops=(Loop(("leaf",), np.array([[0.1], [0.2]])),)),
    }
    circuit = to_qiskit(Program(3, steps, (once("branch", "branch"),)), ANY)
    ops = [op for a in (0.2, 0.4) * 2 for op in (Native("ry", (0,), (a,)), CX(0, 2), CX(1, 2), Native("h", (1,)))]
    assert_allclose(matrix(circuit), matrix_of(ops, [0, 1, 2]), rtol=0, atol=1e-13)


def test_a_measurement_conditions_its_gates_and_leaves_the_result_bits_first():
    ops = [Native("h", (0,)), Measure(0, (Fan("cx", (0,), 2), Native("x", (0,))))]
    circuit = to_qiskit(Program.of(ops, 3), ANY, measure=[2, 0])
    assert set(AerSimulator().run(circuit, shots=64, seed_simulator=0).result().get_counts()) == {"0 00", "1 01"}


def test_refusals(monkeypatch):
    program = Program.of([Native("x", (0,))], 1)
    with pytest.raises(InputError, match="each qubit once"):
        to_qiskit(program, ANY, measure=[1])
    monkeypatch.setitem(sys.modules, "qiskit", None)
    with pytest.raises(InputError, match="pip install qiskit"):
        to_qiskit(program, ANY)
