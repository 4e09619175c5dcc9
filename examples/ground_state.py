"""Filter the ground state of a Heisenberg chain out of a guess."""

import cirq
import numpy as np

import gqsvt_compiler as gqsvt

spins = cirq.LineQubit.range(4)
hamiltonian = sum(pauli(a) * pauli(a + 1) for a in spins[:-1] for pauli in (cirq.X, cirq.Y, cirq.Z))

# The ground energy is about -6.5 and the next about -3.8, so any cut-off between them will do.
run = gqsvt.simulate("threshold", hamiltonian, cutoff=-5.1, keep="below", gap=1.2, epsilon=1e-3, state="0101")

ground = np.linalg.eigh(hamiltonian.matrix())[1][:, 0]
overlap = abs(np.vdot(ground, run.state)) ** 2
print(f"overlap with the ground state: {abs(ground[0b0101]) ** 2:.4f} before, {overlap:.6f} after")
print(f"success probability {run.success_probability:.4f}")
