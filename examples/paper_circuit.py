"""The paper's circuit on a = 3 ancillas, and its seven-gate projector-controlled NOT beside the cheap one."""

from pathlib import Path

import cirq
import numpy as np

import gqsvt_compiler as gqsvt
from gqsvt_compiler.passes.transformers import ProjectorControlledNot, decompose

figure = cirq.Circuit(ProjectorControlledNot(3, complement=True).on(*cirq.LineQubit.range(4)))
forms = {method: decompose(figure, method=method) for method in ("paper", "auto")}
for method, circuit in forms.items():
    print(f"{method}: {sum(len(op.qubits) == 2 for op in circuit.all_operations())} CNOT")
print("the same unitary:", np.allclose(forms["paper"].unitary(), forms["auto"].unitary()))

spec = Path(__file__).with_name("oracle.toml")
compiled = {strategy: gqsvt.compile(spec, strategy=strategy) for strategy in ("controlled-walk", "directional")}
for each in compiled.values():
    print(f"{each.report.summary()}: {each.verify().verdict}")
