"""Bloqs as ops. Each distinct bloq is decomposed once.

A bloq that frees a qubit promises that it is |0>, but Qualtran's matrix only projects onto that. So a freed qubit is
used again only where the promise is proved; any other stays an ancilla of its own. An And and its adjoint are read
as the Toffolis that they equal, and `encodings.oracle` names those that are valid on every state it needs.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cirq
import numpy as np
import qualtran
from qualtran.bloqs import basic_gates, bookkeeping, mcmt
from qualtran.bloqs.bookkeeping import partition
from qualtran.cirq_interop import CirqGateAsBloqBase
from qualtran.symbolics import is_symbolic

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes.bridges import foreign
from gqsvt_compiler.passes.bridges.cirq_bridge import ops_from_cirq
from gqsvt_compiler.passes.ir.matrices import SWAP, H, X, Y, Z, phase_shift
from gqsvt_compiler.passes.ir.ops import CX, Op, gate, inverse, relabel, touched
from gqsvt_compiler.passes.simulate.zeros import ZeroTracker, with_plain_controls
from gqsvt_compiler.text.messages import quoted

Qubits = tuple[int, ...]

# These need no tensor network, whose library takes seconds to load.
_COMMON: dict[type, Op] = {
    basic_gates.XGate: gate(X, 0),
    basic_gates.YGate: gate(Y, 0),
    basic_gates.ZGate: gate(Z, 0),
    basic_gates.Hadamard: gate(H, 0),
    basic_gates.CNOT: CX(0, 1),
    basic_gates.CYGate: gate(Y, 1, when={0: 1}),
    basic_gates.CZ: gate(Z, 1, when={0: 1}),
    basic_gates.Toffoli: gate(X, 2, when={0: 1, 1: 1}),
    basic_gates.TwoBitSwap: gate(SWAP, 0, 1),
    basic_gates.TwoBitCSwap: gate(SWAP, 1, 2, when={0: 1}),
}
_NO_GATES = (
    *(bookkeeping.Allocate, bookkeeping.Free, bookkeeping.Split, bookkeeping.Join, bookkeeping.Cast),
    *(bookkeeping.Partition, partition.Split2, partition.Join2, basic_gates.Identity),
)


@dataclass(frozen=True)
class BloqPiece:
    """`ops` on qubits 0 to `width` - 1, of which all but `inputs` start at zero."""

    ops: Sequence[Op]
    inputs: Qubits
    outputs: Qubits
    width: int

    def undone(self) -> BloqPiece:
        return replace(self, ops=inverse(self.ops), inputs=self.outputs, outputs=self.inputs)


def qubit_count(register: Any) -> int:
    if is_symbolic(count := register.total_bits()):
        raise InputError(f"the register {quoted(register.name)} has a symbolic size; give the bloq numbers")
    if register.total_cbits():
        raise InputError(f"the register {quoted(register.name)} is classical, so the bloq measures; U must be unitary")
    return int(count)


def in_place(piece: BloqPiece, signature: Any = None) -> list[Op]:
    """The ops numbered with the inputs first, and with swaps that bring each output back to its input's qubit.

    With a `signature`, the numbers stay, and only the registers that go both in and out are brought back.
    """
    inputs, outputs = piece.inputs, list(piece.outputs)
    if signature is not None:
        inputs, outputs = tuple(_through(signature.lefts(), inputs)), list(_through(signature.rights(), outputs))
    ops = list(piece.ops)
    for index, home in enumerate(inputs):
        if (now := outputs[index]) != home:
            ops.append(gate(SWAP, now, home))
            outputs = [{now: home, home: now}.get(qubit, qubit) for qubit in outputs]
    order = dict.fromkeys([*inputs, *range(piece.width)])
    return ops if signature is not None else relabel(ops, {qubit: index for index, qubit in enumerate(order)})


def _through(registers: Iterable[Any], qubits: Sequence[int]) -> Iterator[int]:
    sides = (register.side for register in registers for _ in range(qubit_count(register)))
    return (qubit for qubit, side in zip(qubits, sides, strict=True) if side == qualtran.Side.THRU)


class BloqReader:
    def __init__(self) -> None:
        self._pieces: dict[Any, BloqPiece] = {}

    def piece(self, bloq: Any) -> BloqPiece:
        if bloq not in self._pieces:
            self._pieces[bloq] = self._read(bloq)
        return self._pieces[bloq]

    def _read(self, bloq: Any) -> BloqPiece:
        ins, outs = (sum(map(qubit_count, side)) for side in (bloq.signature.lefts(), bloq.signature.rights()))
        limits.require(max(ins, outs), limits.QUBITS, "the number of qubits")
        plain = BloqPiece((), tuple(range(ins)), tuple(range(outs)), max(ins, outs))
        if isinstance(bloq, _NO_GATES):
            return plain
        if type(bloq) in _COMMON:
            return replace(plain, ops=[_COMMON[type(bloq)]])
        if isinstance(bloq, basic_gates.SGate | basic_gates.TGate):
            angle = np.pi / (2 if isinstance(bloq, basic_gates.SGate) else 4)
            return replace(plain, ops=[gate(phase_shift(-angle if bloq.is_adjoint else angle), 0)])
        if isinstance(bloq, mcmt.And):
            return replace(plain, ops=[gate(X, 2, when={0: int(bloq.cv1), 1: int(bloq.cv2)})])
        if isinstance(bloq, qualtran.Adjoint):
            return self.piece(bloq.subbloq).undone()
        if isinstance(bloq, CirqGateAsBloqBase):
            qubits = cirq.LineQubit.range(ins)
            return replace(plain, ops=ops_from_cirq([bloq.cirq_gate.on(*qubits)], qubits))
        try:
            composite = bloq if isinstance(bloq, qualtran.CompositeBloq) else bloq.decompose_bloq()
        except (qualtran.DecomposeTypeError, qualtran.DecomposeNotImplementedError):
            if isinstance(bloq, qualtran.Controlled):
                return self._controlled(bloq, ins)
            return replace(plain, ops=_from_tensor(bloq, ins, outs))
        except (ValueError, TypeError, NotImplementedError, qualtran.BloqError) as error:
            raise InputError(f"Qualtran cannot decompose {quoted(str(bloq))}: {error}") from None
        return self._composite(composite, ins)

    def _controlled(self, bloq: Any, width: int) -> BloqPiece:
        inner = self.piece(bloq.subbloq)
        if any(register.side != qualtran.Side.THRU for register in bloq.signature):
            raise InputError(f"{quoted(str(bloq))} allocates or frees a qubit under a control, which has no matrix")
        count = width - len(inner.inputs)
        moved = relabel(in_place(inner), range(count, count + inner.width))
        ops = foreign.under(moved, range(count), bloq.ctrl_spec.to_cirq_cv().expand())
        return _shared_out([ops], tuple(range(width)), tuple(range(width)), count + inner.width)

    def _composite(self, composite: Any, width: int) -> BloqPiece:
        fresh = itertools.count()
        held = {
            soquet: tuple(itertools.islice(fresh, size))
            for soquet, size in _soquets(qualtran.LeftDangle, composite.signature.lefts())
        }
        source = {connection.right: connection.left for connection in composite.connections}

        def taken(instance: Any, registers: Iterable[Any]) -> Qubits:
            return tuple(qubit for soquet, _ in _soquets(instance, registers) for qubit in held.pop(source[soquet]))

        steps, size = [], 0
        for instance, _, _ in composite.iter_bloqnections():
            signature, piece = instance.bloq.signature, self.piece(instance.bloq)
            place = dict(zip(piece.inputs, taken(instance, signature.lefts()), strict=True))
            place |= {qubit: next(fresh) for qubit in range(piece.width) if qubit not in place}
            outputs = map(place.__getitem__, piece.outputs)
            held |= {
                soquet: tuple(itertools.islice(outputs, n)) for soquet, n in _soquets(instance, signature.rights())
            }
            foreign.require_size(size := size + len(piece.ops))
            steps.append(relabel(piece.ops, place))
        return _shared_out(
            steps, tuple(range(width)), taken(qualtran.RightDangle, composite.signature.rights()), next(fresh)
        )


def _soquets(instance: Any, registers: Iterable[Any]) -> Iterator[tuple[Any, int]]:
    for register in registers:
        for index in register.all_idxs():
            yield qualtran.Soquet(instance, register, index), int(register.bitsize)


def _shared_out(steps: Sequence[Sequence[Op]], inputs: Qubits, outputs: Qubits, width: int) -> BloqPiece:
    """One piece, in which the qubits that are proved to end at zero take turns.

    A step takes the lowest free numbers, so a step and its adjoint get the same ones and remain mirror images.
    """
    ops = [op for step in steps for op in step]
    used = [sorted(touched(step)) for step in steps]
    last = {qubit: index for index, qubits in enumerate(used) for qubit in qubits}
    inner = last.keys() - {*inputs, *outputs}
    clean = ZeroTracker(range(len(inputs), width)).run(ops).zeros(inner) if inner else set()
    place = {qubit: index for index, qubit in enumerate(dict.fromkeys([*inputs, *outputs, *sorted(inner - clean)]))}
    free: list[int] = []
    total = len(place)
    for index, qubits in enumerate(used):
        for qubit in qubits:
            if qubit not in place:
                place[qubit] = heapq.heappop(free) if free else total
                total = max(total, place[qubit] + 1)
        for qubit in qubits:
            if qubit in clean and last[qubit] == index:
                heapq.heappush(free, place[qubit])
    limits.require(total, limits.QUBITS, "the number of qubits, with those that the bloq allocates,")
    return BloqPiece(relabel(ops, place), inputs, tuple(place[qubit] for qubit in outputs), total)


def _from_tensor(bloq: Any, ins: int, outs: int) -> list[Op]:
    """A gate by its matrix, or a one-qubit state or effect by a gate that takes |0> there or back."""
    name = quoted(str(bloq))
    refusal = InputError(f"{name} has no decomposition into gates and no matrix; Qualtran may only count its cost")
    if (ins != outs and ins + outs != 1) or ins > foreign.MATRIX_QUBITS:
        raise refusal
    try:
        tensor = np.asarray(bloq.tensor_contract(), dtype=complex)
    except (NotImplementedError, TypeError, ValueError):
        raise refusal from None
    if ins != outs:
        a, b = tensor
        matrix = np.array([[a, b.conjugate()], [b, -a.conjugate()]])
        return foreign.from_matrix(matrix if outs else matrix.T, [0], name)
    ops = foreign.from_matrix(tensor.reshape(1 << ins, 1 << ins), range(ins), name)
    return [part for op in ops for part in with_plain_controls(op)]
