"""Run gates in Cirq's simulator, in complex128. Importing this module imports Cirq."""

from collections.abc import Iterable, Sequence

import cirq
import numpy as np
from numpy.typing import NDArray

from gqsvt_compiler import limits
from gqsvt_compiler.log import logger
from gqsvt_compiler.passes.ir.ops import Op, Unitary, relabel
from gqsvt_compiler.passes.simulate.evolve import unitary

_GATES_A_BATCH = 500


class FusedGate(cirq.Gate):
    """A matrix gate applied by one matrix product, which on five qubits is far quicker than `cirq.MatrixGate`."""

    def __init__(self, matrix: NDArray) -> None:
        self.matrix = matrix

    def _num_qubits_(self) -> int:
        return len(self.matrix).bit_length() - 1

    def _unitary_(self) -> NDArray:
        return self.matrix

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> NDArray:
        source, result = (
            np.moveaxis(tensor, args.axes, range(len(args.axes)))
            for tensor in (args.target_tensor, args.available_buffer)
        )
        result[...] = (self.matrix @ source.reshape(len(self.matrix), -1)).reshape(source.shape)
        return args.available_buffer


def as_operation(op: Op, qubits: dict[int, cirq.LineQubit]) -> cirq.Operation:
    if isinstance(op, Unitary) and not op.controls:
        matrix = op.matrix
    else:
        matrix = unitary(relabel([op], {qubit: k for k, qubit in enumerate(op.qubits)}), len(op.qubits))
    return FusedGate(matrix).on(*(qubits[qubit] for qubit in op.qubits))


def apply_block(
    ops: Iterable[Op],
    sites: Sequence[int],
    system_in: Sequence[int],
    system_out: Sequence[int],
    inputs: NDArray,
) -> NDArray:
    """The circuit's block times each column of `inputs`: all other `sites` start in |0> and are found in |0>.

    The columns ride on extra qubits, so they share one run. `ops` should be fused.
    """
    limits.require(len(sites), limits.SIMULATED_QUBITS, "the number of qubits to simulate", "try --max-qubits")
    extra = (inputs.shape[1] - 1).bit_length()
    order = cirq.LineQubit.range(len(sites) + extra)
    qubits, position = dict(zip(sites, order, strict=False)), {site: k for k, site in enumerate(sites)}

    def positions(system: Sequence[int]) -> NDArray:
        states = np.arange(1 << len(system))
        bits = [len(sites) - 1 - position[site] for site in reversed(system)]
        return sum(((states >> k & 1) << bit for k, bit in enumerate(bits)), 0 * states)

    state = np.zeros((1 << len(sites), 1 << extra), dtype=np.complex128)
    norm = np.linalg.norm(inputs)
    state[positions(system_in)[: len(inputs)], : inputs.shape[1]] = inputs / norm
    running = cirq.StateVectorSimulationState(qubits=order, initial_state=state.ravel(), dtype=np.complex128)
    factor = complex(norm)
    for done, op in enumerate(ops):
        if done % _GATES_A_BATCH == 0:
            logger.info("simulating %d qubits: %d fused gates done", len(sites), done)
        if op.qubits:
            cirq.act_on(as_operation(op, qubits), running)
        else:
            factor *= unitary([op], 0)[0, 0]
    return factor * running.target_tensor.reshape(state.shape)[positions(system_out), : inputs.shape[1]]
