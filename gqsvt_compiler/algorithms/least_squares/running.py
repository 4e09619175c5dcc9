"""Run the circuits in Cirq, exactly or by shots, and turn the outcomes into numbers with their uncertainty."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.algorithms.least_squares.circuits import Circuit, Workshop
from gqsvt_compiler.algorithms.simulate import fused
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import CX, Op, gate

if TYPE_CHECKING:
    import cirq

SIGMAS = 3  # Sampled bounds stand this many standard errors out.
SHOTS_PRECISION = 0.01  # `shots_needed` is for this relative standard error.


@dataclass(frozen=True)
class InnerProduct:
    """The true value lies within `uncertainty` of `value`. `variance` is that of a single shot."""

    value: float
    uncertainty: float
    variance: float
    circuit: Circuit

    def shots_needed(self, floor: float = 0.0) -> int:
        """For a value known to 1%, or to 1% of `floor` if that is larger."""
        size = max(abs(self.value), floor, self.uncertainty)
        return math.ceil(max(self.variance, self.circuit.scale * size) / (SHOTS_PRECISION * size) ** 2)


@dataclass(frozen=True, eq=False)
class Reading:
    """A vector to within `uncertainty` in norm; with shots, only up to a global phase."""

    vector: NDArray
    uncertainty: float
    success_probability: float
    circuit: Circuit


class Runner:
    """Without `shots`, exact probabilities. Without a `sampler`, shots are drawn from Cirq's final state."""

    def __init__(self, workshop: Workshop, *, shots: int | None, seed: int, sampler: cirq.Sampler | None) -> None:
        self.workshop, self.shots, self.sampler = workshop, shots, sampler
        self.rng = np.random.default_rng(seed)

    def inner_product(self, name: str, f: NDArray, g: NDArray) -> InnerProduct:
        """Re <f(A†) b | g(A†) b>, by the Hadamard test."""
        circuit = self.workshop.inner_product(name, f, g)
        zero, one = self._frequencies(circuit)
        variance = zero + one - (zero - one) ** 2
        uncertainty = 2 * circuit.error * math.sqrt(2 * (zero + one)) + circuit.error**2
        if self.shots:  # The second term keeps the bound honest when few shots succeed, or none.
            uncertainty += SIGMAS * math.sqrt(variance / self.shots) + SIGMAS**2 / self.shots
        scale = circuit.scale
        return InnerProduct(
            float(scale * (zero - one)), float(scale * uncertainty), float(scale**2 * variance), circuit
        )

    def read(self, name: str, f: NDArray, length: int, *, real: bool) -> Reading:
        """The first `length` entries of f(A†) b."""
        circuit = self.workshop.vector(name, f)
        if self.shots:
            return self._tomography(circuit, f, length, real=real)
        amplitudes = self._amplitudes(circuit)[:length]
        vector = circuit.scale * (amplitudes.real if real else amplitudes)
        return Reading(vector, circuit.scale * circuit.error, float(np.vdot(amplitudes, amplitudes).real), circuit)

    def _tomography(self, plain: Circuit, f: NDArray, length: int, *, real: bool) -> Reading:
        """Sizes from plain counts; relative signs by interfering entry i with entry i XOR k, for every k."""
        assert self.shots
        size, system = 1 << (length - 1).bit_length(), self.workshop.encoding.system
        density = np.diag(self._frequencies(plain)[:size]).astype(complex)
        states = np.arange(size)
        parts = {"re": 1} if real else {"re": 1, "im": 1j}
        for mask in range(1, size):
            top = 1 << mask.bit_length() - 1
            low = states[states & top == 0]
            for part, factor in parts.items():
                measuring = _interfering(mask, system, factor)
                found = self._frequencies(self.workshop.vector(f"{plain.name}_{part}_{mask}", f, measuring))
                density[low ^ mask, low] += factor * (found[low] - found[low ^ top]) / 2
            density[low, low ^ mask] = density[low ^ mask, low].conj()
        density = density[:length, :length]
        success = float(density.trace().real)
        direction = np.linalg.eigh(density.real if real else density)[1][:, -1]
        # The standard error of the leading eigenvector, at its worst over all vectors.
        noise = SIGMAS * math.sqrt(len(parts) * (length + 2) / (4 * self.shots)) + plain.error
        return Reading(plain.scale * math.sqrt(success) * direction, plain.scale * noise, success, plain)

    def _amplitudes(self, circuit: Circuit) -> NDArray:
        from gqsvt_compiler.verification.cirq_simulation import apply_block

        way_out = "raise the tolerance, or regularise the problem"
        limits.require(circuit.program.size(), limits.UNROLLED_GATES, "the number of gates to simulate", way_out)
        kept = circuit.read + circuit.unread
        return apply_block(fused(circuit.program), sorted(kept + circuit.ancillas), (), kept, np.ones((1, 1)))[:, 0]

    def _frequencies(self, circuit: Circuit) -> NDArray:
        """For each value of the read qubits, the share of runs that gave it and succeeded."""
        outcomes = 1 << len(circuit.read)
        if self.sampler is not None and self.shots:
            from gqsvt_compiler.output.cirq_circuit import MEASUREMENT_KEY, to_cirq

            measured = to_cirq(circuit.program, self.workshop.target, measure=circuit.read + circuit.ancillas)
            bits = self.sampler.run(measured, repetitions=self.shots).measurements[MEASUREMENT_KEY]
            kept = bits[~bits[:, len(circuit.read) :].any(axis=1), : len(circuit.read)]
            values = kept.astype(int) @ (1 << np.arange(len(circuit.read)))[::-1]
            return np.bincount(values, minlength=outcomes) / self.shots
        exact = (abs(self._amplitudes(circuit)) ** 2).reshape(outcomes, -1).sum(axis=1)
        if not self.shots:
            return exact
        chances = np.append(exact, max(0.0, 1 - exact.sum()))
        return self.rng.multinomial(self.shots, chances / chances.sum())[:-1] / self.shots


def _interfering(mask: int, system: int, factor: complex) -> list[Op]:
    """Take |i> ± factor |i XOR mask> to |i> and to |i> with the mask's top bit set."""
    top, *others = (qubit for qubit in range(system) if mask >> (system - 1 - qubit) & 1)
    return [*(CX(top, qubit) for qubit in others), gate(matrices.H @ np.diag([1, np.conj(factor)]), top)]
