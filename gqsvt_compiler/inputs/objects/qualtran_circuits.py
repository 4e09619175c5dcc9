"""A Qualtran bloq as the user's U. Qubits follow its signature, each register's most significant bit first."""

import math
import re
from collections.abc import Mapping
from typing import Any

from qualtran import Side
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.symbolics import is_symbolic

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.objects.own_circuit import OwnCircuit
from gqsvt_compiler.inputs.objects.qualtran_pieces import BloqReader, in_place, qubit_count
from gqsvt_compiler.passes.ir.ops import Op, inverse, relabel
from gqsvt_compiler.text.messages import quoted

# The error that the compiler allows itself; a bloq's stated error is worth a warning only above it.
_EXACT = 1e-9

Registers = Mapping[Any, tuple[int, ...]]


def read(bloq: Any) -> OwnCircuit:
    registers, width = {}, 0
    for register in bloq.signature:
        if register.side != Side.THRU:
            raise InputError(f"the register {quoted(register.name)} is only an input or an output; U must be unitary")
        limits.require(width + qubit_count(register), limits.QUBITS, "the number of qubits")
        registers[register.name] = tuple(range(width, width := width + qubit_count(register)))
    reader = BloqReader()
    piece = reader.piece(bloq)
    ops, total = in_place(piece), piece.width
    doubts = [
        f"the register {quoted(name)} is an ordinary one: no phase gradient state is prepared in it"
        for name in registers
        if re.search("phase_?grad", name)
    ]
    if not isinstance(bloq, BlockEncoding):
        return OwnCircuit(tuple(ops), width, registers, tuple(doubts), total - width)
    signal, total = _signal_state(bloq, reader, registers, total)
    if (error := _stated(bloq, "epsilon")) and error > _EXACT:
        doubts.append(f"A is the block that the bloq's gates give; the error of {error:.1e} that it states is on top")
    ops = [*signal, *ops, *inverse(signal)]
    alpha = _stated(bloq, "alpha")
    return OwnCircuit(tuple(ops), width, registers, tuple(doubts), total - width, _ancillas(bloq, registers), alpha)


def _stated(bloq: Any, name: str) -> float | None:
    try:
        value = getattr(bloq, name)
    except NotImplementedError:
        return None
    return None if value is None or is_symbolic(value) or not math.isfinite(value) else float(value)


def _ancillas(bloq: Any, registers: Registers) -> tuple[int, ...] | None:
    """All but the system, where the bloq says which that is. A control register leaves it open."""
    names = ["system"] if "system" in registers else [each.name for each in getattr(bloq, "target_registers", ())]
    system = {qubit for name in names for qubit in registers.get(name, ())}
    if len(system) != bloq.system_bitsize or any(name.startswith(("ctrl", "control")) for name in registers):
        return None
    return tuple(qubit for qubits in registers.values() for qubit in qubits if qubit not in system)


def _signal_state(bloq: Any, reader: BloqReader, registers: Registers, first_free: int) -> tuple[list[Op], int]:
    """The gates that take the ancillas from zero to the state that marks the block, and the width with them."""
    try:
        prepare = bloq.signal_state
    except NotImplementedError:
        return [], first_free
    piece = reader.piece(prepare)
    if not piece.ops:
        return [], first_free
    selection = {register.name for register in prepare.selection_registers}
    place: dict[int, int] = {}
    inputs = iter(piece.inputs)
    for register in prepare.signature.lefts():
        local = [next(inputs) for _ in range(qubit_count(register))]
        outer = registers.get(register.name) or (registers.get("ancilla") if register.name in selection else None)
        if outer and len(outer) == len(local):
            place.update(zip(local, outer, strict=True))
        elif register.name in selection or outer:
            raise InputError(f"the signal state's register {quoted(register.name)} matches none of the bloq's")
    others = [qubit for qubit in range(piece.width) if qubit not in place]
    place.update((qubit, first_free + index) for index, qubit in enumerate(others))
    return relabel(in_place(piece, prepare.signature), place), first_free + len(others)
