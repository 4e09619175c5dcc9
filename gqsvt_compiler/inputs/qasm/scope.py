"""What the names of an OpenQASM program stand for at one place in it."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.qasm.library import Qubits
from gqsvt_compiler.inputs.qasm.statements import Expression, IndexRange, IndexSet, Operand, Scope, evaluate, whole
from gqsvt_compiler.text.messages import quoted, suggestion


@dataclass
class NameFrame:
    """The names in scope, and the list `out` that takes the calls made here.

    `keyword` is gate or def inside a definition, whose parameters are `parameters`; otherwise it is empty.
    `repeats` is how often the loops around it run. `seen` holds the calls that a statement's text last gave.
    """

    values: ChainMap[str, Expression]
    qubits: ChainMap[str, int | Qubits]
    out: list[Any]
    keyword: str = ""
    parameters: tuple[str, ...] = ()
    repeats: int = 1
    bits: ChainMap[str, int] = field(default_factory=ChainMap)
    seen: dict[Any, list[Any]] = field(default_factory=dict)

    def inner(self, values: dict[str, Expression], repeats: int) -> NameFrame:
        qubits, bits = self.qubits.new_child(), self.bits.new_child()
        return replace(self, values=self.values.new_child(values), qubits=qubits, bits=bits, repeats=repeats, seen={})

    def claim(self, name: str) -> None:
        if any(name in names.maps[0] for names in (self.values, self.qubits, self.bits)):
            raise InputError(f"{name} is declared twice; rename one")
        self.seen.clear()

    def find(self, operand: Operand) -> int | Qubits:
        name, indices = operand
        try:
            qubits = self.qubits[name]
        except KeyError:
            fix = f"; a {self.keyword} can use only its own arguments" if self.keyword else "; declare it first"
            raise InputError(f"unknown qubit {quoted(name)}{suggestion(name, self.qubits) or fix}") from None
        for index in indices:
            if isinstance(qubits, int):
                raise InputError(f"{name} is a single qubit here and takes no index")
            if type(index) is int and 0 <= index < len(qubits):
                qubits = qubits[index]
            else:
                qubits = _select(qubits, index, self.values)
        return qubits

    def one_bit(self, operand: Operand | None) -> tuple[str, int] | None:
        """The register and place of the declared bit that `operand` names, if it names just one."""
        match operand:
            case Operand(name, ()) if self.bits.get(name) == 1:
                return name, 0
            case Operand(name, (int() as index,)) if 0 <= index < self.bits.get(name, 0):
                return name, index
        return None

    def loop_values(self, values: IndexRange | IndexSet) -> Sequence[float]:
        if isinstance(values, IndexSet):
            return [evaluate(value, self.values) for value in values.values]
        if values.start is None or values.stop is None:
            raise InputError("the range of a loop needs both ends")
        return _inclusive(*(whole(evaluate(1 if v is None else v, self.values)) for v in values))


def each(qubits: int | Qubits) -> Qubits:
    return (qubits,) if isinstance(qubits, int) else qubits


def distinct(qubits: Qubits) -> Qubits:
    if len(set(qubits)) < len(qubits):
        raise InputError("one gate is given the same qubit twice")
    return qubits


def broadcast(operands: Sequence[int | Qubits]) -> Iterator[Qubits]:
    sizes = {len(qubits) for qubits in operands if isinstance(qubits, tuple)} or {1}
    if len(sizes) > 1:
        raise InputError(f"one gate is given registers of sizes {sorted(sizes)}; they must be equal")
    for i in range(sizes.pop()):
        yield distinct(tuple([q[i] if isinstance(q, tuple) else q for q in operands]))


def _inclusive(start: int, step: int, stop: int) -> range:
    if step == 0:
        raise InputError("the step of a range is 0")
    limits.require((stop - start) // step, limits.STEP_GATES, "the length of a range")
    return range(start, stop + (1 if step > 0 else -1), step)


def _select(register: Qubits, index: Expression | IndexRange | IndexSet, scope: Scope) -> int | Qubits:
    def position(expression: Expression) -> int:
        value, size = whole(evaluate(expression, scope)), len(register)
        if not -size <= value < size:
            raise InputError(f"the index {value} is outside a register of {size}; the last is {size - 1}")
        return value % size

    if isinstance(index, IndexSet):
        return tuple(register[position(value)] for value in index.values)
    if not isinstance(index, IndexRange):
        return register[position(index)]
    step = 1 if index.step is None else whole(evaluate(index.step, scope))
    first, last = (0, -1) if step > 0 else (-1, 0)
    start = position(first if index.start is None else index.start)
    stop = position(last if index.stop is None else index.stop)
    if not (chosen := _inclusive(start, step, stop)):
        raise InputError("the slice holds no qubit; write start:step:stop")
    return tuple(register[i] for i in chosen)
