"""A dense matrix for which the user chose the FABLE encoding."""

from dataclasses import dataclass

from gqsvt_compiler.problem.kinds.explicit import Explicit
from gqsvt_compiler.problem.spectra import qubits_for


@dataclass(frozen=True, eq=False)
class Fable(Explicit):
    """Encoded without the rotations smaller than `threshold`."""

    threshold: float = 0.0

    def _nominal_alpha(self) -> float:
        entries = self.entries / 2 + self.entries.conj().T / 2 if self.hermitian_by_form() else self.entries
        return (1 << qubits_for(self.shape)) * float(abs(entries).max()) or 1.0
