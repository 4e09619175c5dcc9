"""Check the parts of a circuit one at a time, each on a random state."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.passes.ir.ops import Op, relabel, touched
from gqsvt_compiler.passes.simulate.evolve import evolve
from gqsvt_compiler.passes.simulate.fuse import fuse
from gqsvt_compiler.verification.results import Check

# Each gate's rounding is near 1e-16 and each two-qubit resynthesis may move 1e-13; a wrong gate moves far more.
_TOLERANCE = 1e-11


def check_encoding(encoding: BlockEncoding, matrix: NDArray) -> Check:
    """The block of U against `matrix`, padded with zeros."""
    size, ancillas = 1 << encoding.system, encoding.width - encoding.system
    vector = np.exp(2j * np.pi * np.random.default_rng(0).random(size)) / np.sqrt(size)
    found = evolve(fuse(encoding.circuit()), np.kron(vector, np.eye(1, 1 << ancillas)[0]))[:: 1 << ancillas]
    found[: len(matrix)] -= matrix @ vector[: matrix.shape[1]] / encoding.alpha
    allowed = _TOLERANCE + encoding.error / encoding.alpha
    return Check.measured("block encoding", float(np.linalg.norm(found)), allowed, "against the matrix in NumPy")


def check_step(
    name: str,
    logical: Sequence[Op],
    lowered: Sequence[Op],
    placements: tuple[Sequence[int], Sequence[int]],
    *,
    most_qubits: int,
) -> Check:
    """Both circuits have their angles filled in. Physical qubits that `placements` leave out hold |0>."""
    start, end = placements
    moved = {site for pair in zip(start, end, strict=True) if pair[0] != pair[1] for site in pair}
    sites = sorted(touched(lowered) | {start[qubit] for qubit in touched(logical)} | moved)
    subject = f"step {name}"
    if len(sites) > most_qubits:
        return Check(subject, "not checked", f"its {len(sites)} qubits are more than the {most_qubits} simulated")
    local = {site: index for index, site in enumerate(sites)}
    present = [qubit for qubit, site in enumerate(start) if site in local]
    rng = np.random.default_rng(0)
    state = np.exp(2j * np.pi * rng.random(1 << len(present))) / 2 ** (len(present) / 2)
    wanted = evolve(fuse(relabel(logical, {qubit: k for k, qubit in enumerate(present)})), state)

    def placed(amplitudes: NDArray, placement: Sequence[int]) -> NDArray:
        full = np.zeros((2,) * len(sites), dtype=complex)
        view = np.moveaxis(full, [local[placement[qubit]] for qubit in present], range(len(present)))
        at_zero: tuple[int | slice, ...] = (slice(None),) * len(present) + (0,) * (len(sites) - len(present))
        view[at_zero] = amplitudes.reshape((2,) * len(present))
        return full.ravel()

    found = evolve(fuse(relabel(lowered, local)), placed(state, start))
    error = float(np.linalg.norm(found - placed(wanted, end)))
    return Check.measured(subject, error, _TOLERANCE, f"against its logical form on {len(sites)} qubits")
