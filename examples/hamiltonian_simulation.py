"""Evolve three Ising spins from |000>, on a heavy-hex chip."""

import cirq
import numpy as np
from scipy.linalg import expm

import gqsvt_compiler as gqsvt

spins = cirq.LineQubit.range(3)
hamiltonian = sum(cirq.Z(a) * cirq.Z(a + 1) for a in spins[:-1]) + sum(0.7 * cirq.X(a) for a in spins)
job = {"time": 2.0, "epsilon": 1e-6, "target": "heavy-hex:27"}

print(gqsvt.report("evolution", hamiltonian, **job))
run = gqsvt.simulate("evolution", hamiltonian, state="000", **job)
print(run)

error = np.linalg.norm(run.result - expm(-2j * hamiltonian.matrix())[:, 0])
print(f"distance from SciPy's answer: {error:.1e}")
