"""The expectation of a Pauli sum in a state: exactly, or from measurements with a standard error."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.objects import circuits, cirq_values, pennylane_values
from gqsvt_compiler.inputs.spec.sources import pauli_terms
from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import Op, gate
from gqsvt_compiler.passes.simulate.evolve import evolve
from gqsvt_compiler.problem.kinds import PauliSum
from gqsvt_compiler.problem.spectra import qubits_for

_INTO_Z = {"X": matrices.H, "Y": matrices.H @ matrices.S.conj()}
_FEW_SUCCESSES = 30  # With fewer, the spread of the shots says little.

Tally = tuple[NDArray, NDArray]  # A row of the system's bits for each outcome that succeeded, and how often it came.


@dataclass(frozen=True)
class Measured:
    """An `expectation` from shots, with its `standard_error`. Both are None if too few shots succeeded."""

    expectation: float | None
    standard_error: float | None
    success_probability: float
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        found = expectation_text(self.expectation, self.standard_error)
        return f"{found}\nsuccess probability {self.success_probability:.4g}"


@dataclass(frozen=True)
class Observable:
    """Words over IXYZ, with real coefficients. A word has a letter for each bit of the result's index."""

    terms: Mapping[str, float]
    qubits: int

    @staticmethod
    def read(value: Any, rows: int) -> Observable:
        """`value` is a Pauli sum in any form that a matrix may take, for a result of so many `rows`."""
        qubits = qubits_for((rows,))
        try:
            terms = pauli_terms(value, Path(), qubits)
        except InputError as error:
            raise InputError(f"the observable, on the result's {qubits} qubit(s): {error}") from None
        if not PauliSum(terms).hermitian_by_form():
            raise InputError("the observable must be Hermitian; give its Pauli words real coefficients")
        return Observable({word: complex(weight).real for word, weight in terms.items()}, qubits)

    @property
    def constant(self) -> float:
        return self.terms.get("I" * self.qubits, 0.0)

    @cached_property
    def bases(self) -> dict[str, dict[str, float]]:
        """The terms in groups that one measurement serves, under the letters measured. Large terms choose first."""
        groups: list[tuple[dict[int, str], dict[str, float]]] = []
        for word in sorted(self.terms, key=lambda word: -abs(self.terms[word])):
            if letters := {qubit: letter for qubit, letter in enumerate(word) if letter != "I"}:
                fitting = (each for each in groups if all(each[0].get(q, p) == p for q, p in letters.items()))
                if (group := next(fitting, None)) is None:
                    groups.append(group := ({}, {}))
                group[0].update(letters)
                group[1][word] = self.terms[word]
        found = {"".join(basis.get(q, "Z") for q in range(self.qubits)): terms for basis, terms in groups}
        return found or {"Z" * self.qubits: {}}

    def exact(self, state: NDArray) -> float:
        """In a unit vector."""
        total = self.constant
        for basis, terms in self.bases.items():
            chances = self._chances(state, basis).reshape((2,) * self.qubits)
            for word, weight in terms.items():
                marginal = chances.sum(axis=tuple(q for q, letter in enumerate(word) if letter == "I")).ravel()
                total += weight * float(marginal @ (1.0 - 2.0 * (np.bitwise_count(np.arange(len(marginal))) & 1)))
        return total

    def sampled(self, amplitudes: NDArray, shots: int, rng: np.random.Generator) -> Measured:
        """From `shots` runs in each basis of a circuit that leaves `amplitudes` when it succeeds."""
        tallies = {}
        for basis in self.bases:
            counts = drawn(self._chances(amplitudes, basis), shots, rng)
            seen = np.flatnonzero(counts)
            tallies[basis] = seen[:, None] >> np.arange(self.qubits)[::-1] & 1, counts[seen]
        return self.measured(tallies, shots * len(tallies))

    def measured(self, tallies: Mapping[str, Tally], shots: int) -> Measured:
        """`shots` counts the runs in all bases, those that failed too."""
        successes = [int(counts.sum()) for _, counts in tallies.values()]
        share, fewest = sum(successes) / max(shots, 1), min(successes)
        few = f"only {fewest} shot(s) succeeded in some basis, %s; take more shots, or use --amplify"
        if fewest < 2:
            return Measured(None, None, share, (few % "which gives no expectation",))
        mean, variance = self.constant, 0.0
        for basis, (bits, counts) in tallies.items():
            values, total = _values(self.bases[basis].items(), bits), float(counts.sum())
            mean += (own := counts @ values / total)
            variance += counts @ (values - own) ** 2 / (total - 1) / total
        warnings = (few % "so the standard error is unreliable",) if fewest < _FEW_SUCCESSES else ()
        return Measured(float(mean), math.sqrt(variance), share, warnings)

    def _chances(self, amplitudes: NDArray, basis: str) -> NDArray:
        return abs(evolve(into_basis(basis), np.pad(amplitudes, (0, (1 << self.qubits) - len(amplitudes))))) ** 2


def on_qubits_of(observable: Any, spec: Any, matrix: Any, qubits: Any) -> Any:
    """Cirq and PennyLane name their qubits, and a name in the observable means what it does in the matrix.

    The arguments are those of `simulate`. An observable that shares no names with the matrix is returned as it is.
    """
    library = next((each for each in (cirq_values, pennylane_values) if each.is_pauli(observable)), None)
    if library is None:
        return observable
    if matrix is None and isinstance(spec, Mapping):
        matrix = spec.get("matrix")
    if isinstance(matrix, Mapping):
        matrix, qubits = matrix.get("pauli", matrix.get("qasm")), matrix.get("qubits") if qubits is None else qubits
    if not library.is_pauli(matrix):
        if circuits.takes_qubits(matrix):
            raise InputError(
                "your circuit's ancillas shift the numbers of its qubits, so give the observable as text such as "
                "'Z0 Z1', where 0 is the first system qubit"
            )
        return observable
    if qubits is None:
        qubits = sorted(matrix.qubits) if library is cirq_values else list(matrix.wires)
    try:
        return library.pauli_terms(observable, qubits)
    except InputError as error:
        raise InputError(f"the observable, on the matrix's qubits: {error}") from None


def into_basis(basis: str) -> list[Op]:
    """Gates after which a qubit reads 0 where its letter has the value 1."""
    return [gate(_INTO_Z[letter], qubit) for qubit, letter in enumerate(basis) if letter in _INTO_Z]


def drawn(chances: NDArray, shots: int, rng: np.random.Generator) -> NDArray:
    """How often each outcome comes. What `chances` leave of 1 is the chance of failure."""
    outcomes = np.append(chances, max(0.0, 1 - chances.sum()))
    return rng.multinomial(shots, outcomes / outcomes.sum())[:-1]


def expectation_text(expectation: float | None, standard_error: float | None) -> str:
    if expectation is None:
        return "expectation unknown"
    return f"expectation {expectation:.10g}" + ("" if standard_error is None else f" +- {standard_error:.2g}")


def _values(terms: Iterable[tuple[str, float]], bits: NDArray) -> NDArray:
    values = np.zeros(len(bits))
    for word, weight in terms:
        values += weight * (1.0 - 2.0 * (bits[:, [letter != "I" for letter in word]].sum(axis=1) & 1))
    return values
