"""Every promise of a BlockEncoding, checked on a simulator that keeps only non-zero amplitudes."""

from collections import defaultdict

import numpy as np

from gqsvt_compiler.passes.ir.ops import CX, Multiplexor, Phase, gate, inverse, relabel, touched
from gqsvt_compiler.passes.simulate.evolve import unitary


def run(ops, state):
    """`state` maps basis states to amplitudes; qubit q is bit q of a basis state."""
    for op in ops:
        if isinstance(op, Phase):
            state = {basis: amplitude * np.exp(1j * op.angle) for basis, amplitude in state.items()}
        elif isinstance(op, CX):
            state = {basis ^ (basis >> op.control & 1) << op.target: a for basis, a in state.items()}
        else:
            state = _apply(op, state)
    return state


def _apply(op, state):
    if isinstance(op, Multiplexor):
        local = relabel([op], {qubit: place for place, qubit in enumerate(op.qubits)})
        op = gate(unitary(local, len(op.qubits)), *op.qubits)
    mask, wanted = placed(-1, op.controls), sum(v << q for q, v in zip(op.controls, op.values, strict=True))
    spots = [placed(value, op.targets) for value in range(len(op.matrix))]
    columns = {
        spot: [(other, entry) for other, entry in zip(spots, column, strict=True) if entry]
        for spot, column in zip(spots, op.matrix.T.tolist(), strict=True)
    }
    result = defaultdict(complex)
    for basis, amplitude in state.items():
        if basis & mask != wanted:
            result[basis] = amplitude
            continue
        for spot, entry in columns[basis & spots[-1]]:
            result[basis & ~spots[-1] | spot] += entry * amplitude
    return {basis: amplitude for basis, amplitude in result.items() if abs(amplitude) > 1e-15}


def placed(value, qubits):
    return sum((value >> bit & 1) << qubit for bit, qubit in enumerate(reversed(qubits)))


def distance(first, second):
    return np.linalg.norm([first.get(basis, 0) - second.get(basis, 0) for basis in first.keys() | second.keys()])


def block(encoding):
    system = range(encoding.system)
    spots = [placed(value, system) for value in range(1 << encoding.system)]
    columns = [run(encoding.circuit(), {spot: 1}) for spot in spots]
    return encoding.alpha * np.array([[column.get(spot, 0) for column in columns] for spot in spots])


def assert_encodes(encoding, matrix):
    size = 1 << encoding.system
    padded = np.pad(matrix, [(0, size - length) for length in matrix.shape])
    tolerance = encoding.error + 1e-12 * encoding.alpha
    assert np.linalg.norm(block(encoding) - padded, 2) <= tolerance
    assert np.linalg.norm(block(encoding.adjoint()) - padded.conj().T, 2) <= tolerance
    assert touched([*encoding.before, *encoding.after]) <= set(range(encoding.system))
    assert touched(encoding.circuit()) <= set(range(encoding.width))
    assert touched(encoding.prepare).isdisjoint(encoding.scratch)
    _assert_promises_along_a_walk(encoding)


def _assert_promises_along_a_walk(encoding):
    rng = np.random.default_rng(0)
    system = range(encoding.system)
    state = {placed(value, system): complex(*rng.normal(size=2)) for value in range(1 << encoding.system)}
    flags, scratch, control = placed(-1, encoding.flags), placed(-1, encoding.scratch), 1 << encoding.width
    for part in (encoding, encoding, encoding.adjoint()):
        after = run(part.core(), state)
        assert distance(run(part.core(part.width), state), state) < 1e-11
        raised = run(part.core(part.width), {basis | control: a for basis, a in state.items()})
        assert distance(raised, {basis | control: a for basis, a in after.items()}) < 1e-11
        if encoding.hermitian:
            assert distance(run(inverse(part.core()), state), after) < 1e-11
        for basis in (basis for basis, amplitude in after.items() if abs(amplitude) > 1e-11):
            assert not basis & scratch
            assert basis & flags or basis >> encoding.system == 0
        state = {basis: a if basis & flags else 1j * a for basis, a in after.items()}
