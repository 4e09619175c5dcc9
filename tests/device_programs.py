"""Small random programs on a device's edges, and their matrices by plain NumPy."""

import numpy as np
from scipy.stats import unitary_group

from gqsvt_compiler.passes.ir import matrices
from gqsvt_compiler.passes.ir.ops import CX, Angle, Phase, Rotation, gate, relabel
from gqsvt_compiler.passes.ir.program import Loop, Program, Step, once
from gqsvt_compiler.passes.native.rewrite import rewrite_to_native
from gqsvt_compiler.passes.simulate.evolve import unitary
from gqsvt_compiler.targets import load_target

T = matrices.phase_shift(np.pi / 4)
SPECIAL = [matrices.X, matrices.Y, matrices.Z, matrices.H, matrices.S, T, T.conj()]


def line(gates, qubits=3, **keys):
    edges = [[q, q + 1] for q in range(qubits - 1)]
    return load_target({"qubits": qubits, "gates": gates.split(), "edges": edges, **keys})


def path_of(target):
    """Three qubits in a row."""
    if target.edges is None:
        return [0, 1, 2]
    edges = sorted({*target.edges, *(edge[::-1] for edge in target.edges)})
    return next([a, b, d] for a, b in edges for c, d in edges if b == c and a != d)


def random_ops(rng, path, size, slots=0):
    ops = []
    for _ in range(size):
        qubit, kind, start = path[rng.integers(len(path))], rng.integers(8), rng.integers(len(path) - 1)
        cx = CX(*path[start : start + 2][:: rng.choice([1, -1])])
        turn = matrices.rotation("xyz"[rng.integers(3)], rng.uniform(-7, 7))
        ops += [
            [cx],
            [cx],
            [cx, gate(turn, cx.qubits[rng.integers(2)]), cx],
            [gate(SPECIAL[rng.integers(len(SPECIAL))], qubit)],
            [gate(SPECIAL[rng.integers(len(SPECIAL))], qubit)],
            [gate(turn, qubit)],
            [gate(unitary_group.rvs(2, random_state=rng), qubit)],
            [Phase(rng.uniform(-7, 7))],
        ][kind]
    for slot in range(slots):
        angle = Angle(slot, float(rng.choice([1, -1, 0.5, -2])), float(rng.choice([0, 0.3, -4])))
        turn = Rotation("xyz"[rng.integers(3)], angle, path[rng.integers(len(path))])
        ops.insert(rng.integers(len(ops) + 1), turn)
    return tuple(ops)


def random_program(seed, path, size=8):
    rng = np.random.default_rng(seed)
    steps = {
        "opening": Step(random_ops(rng, path, size)),
        "forth": Step((*random_ops(rng, path, size, 3), Phase(Angle(1, 0.5, 0.1))), 3),
        "back": Step(random_ops(rng, path, size, 1), 1),
    }
    loops = (
        once("opening"),
        Loop(("forth", "back"), rng.uniform(-4, 4, (2, 4))),
        once("back", angles=[1e-5]),
    )
    return Program(max(path) + 1, steps, loops)


def matrix_of(ops, path):
    return unitary(relabel(ops, {qubit: index for index, qubit in enumerate(path)}), len(path))


def gates_of(program):
    return [op for op in program.unrolled() if op.qubits]


def from_zero(matrix):
    """The columns in which the first qubit, which carries the global phase, starts in |0>."""
    return matrix[:, : len(matrix) // 2]


def compiled(target, seed=0, size=8):
    """A native program, its three qubits, and what it must do to them."""
    path = path_of(target)
    program = random_program(seed, path, size)
    native = rewrite_to_native(program, target, phase_qubit=path[0])
    return native, path, from_zero(matrix_of(program.unrolled(), path))
