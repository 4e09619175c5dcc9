"""Give statements their meaning: resolve names, unroll loops and broadcasts, and list the gate calls."""

import math
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data.places import LineError
from gqsvt_compiler.inputs.qasm import gates as qasm_gates
from gqsvt_compiler.inputs.qasm import library as qasm_library
from gqsvt_compiler.inputs.qasm.library import Gate, Parameters, Qubits
from gqsvt_compiler.inputs.qasm.statements import (
    CONSTANTS,
    Alias,
    Apply,
    Choice,
    Constant,
    Define,
    Expression,
    Include,
    Loop,
    Measure,
    Operand,
    Register,
    Scope,
    Span,
    Statement,
    evaluate,
    fold,
    whole,
)
from gqsvt_compiler.text.messages import quoted, suggestion


class Call(NamedTuple):
    """A top-level gate. Modifiers are part of its name, as in "ctrl(2) @ x"."""

    name: str
    parameters: Parameters
    qubits: Qubits


@dataclass
class _Frame:
    """What is in scope. `repeats` is how often the loops around it run; `body` is set inside a definition."""

    values: ChainMap[str, Expression]
    qubits: ChainMap[str, int | Qubits]
    body: list[qasm_gates.Use] | None = None
    repeats: int = 1
    resolved: dict[tuple[Operand, ...], list[Qubits]] = field(default_factory=dict)


class Interpreter:
    def __init__(self, statements: Iterable[Statement]) -> None:
        self.gates: dict[str, Gate] = {}
        self.defined: set[str] = set()
        self.calls: list[Call] = []
        self.measurements: list[int] = []
        self.measured_bits: list[int | None] = []
        self.first_measurement_line: int | None = None
        self.width, self.physical = 0, False
        self._library = qasm_library.STANDARD | qasm_library.BRAKET
        self._unrolled = 0
        self._top = _Frame(ChainMap({}, dict(CONSTANTS)), ChainMap())
        self._run(statements, self._top)

    def _run(self, statements: Iterable[Statement], frame: _Frame) -> None:
        for statement in statements:
            try:
                if isinstance(statement, Apply):
                    self._apply(statement, frame)
                else:
                    self._other(statement, frame)
            except InputError as error:
                raise LineError(statement.line, error) from None

    def _other(self, statement: Statement, frame: _Frame) -> None:
        match statement:
            case Loop():
                self._loop(statement, frame)
            case Constant(_, name, value):
                _require_new(name, frame)
                frame.values[name] = evaluate(value, frame.values)
                frame.resolved.clear()
            case Alias(_, name, parts):
                _require_new(name, frame)
                pieces = [self._operand(part, frame) for part in parts]
                joined = pieces[0] if len(pieces) == 1 else tuple(q for p in pieces for q in _each(p))
                limits.require(len(_each(joined)), limits.QUBITS, "the number of qubits in an alias")
                frame.qubits[name] = joined
                frame.resolved.clear()
            case Measure(line, operand, bit) if frame.body is None:
                qubits = _each(self._operand(operand, frame))
                self._count_unrolled(len(qubits))
                self.measurements += qubits
                self.measured_bits += [bit] * len(qubits)
                self.first_measurement_line = self.first_measurement_line or line
            case _ if frame is not self._top:
                raise InputError("this statement cannot stand inside a gate or loop")
            case Define():
                self._define(statement)
            case Register():
                self._declare(statement)
            case Include(_, name):
                if name not in qasm_library.INCLUDES:
                    known = ", ".join(qasm_library.INCLUDES)
                    raise InputError(f"cannot include {quoted(name)}, only {known}; paste its gates in instead")
                self._library = qasm_library.INCLUDES[name]

    def _declare(self, register: Register) -> None:
        _require_new(register.name, self._top)
        size = 1 if register.size is None else whole(evaluate(register.size, self._top.values))
        if size < 1:
            raise InputError(f"the register {register.name} has {size} qubits; it needs at least 1")
        first = self.width
        self._widen(first + size, physical=False)
        self._top.qubits[register.name] = first if register.size is None else tuple(range(first, self.width))

    def _widen(self, width: int, *, physical: bool) -> None:
        if self.width and physical != self.physical:
            raise InputError("physical qubits such as $0 and declared registers are mixed; use one kind")
        limits.require(width, limits.QUBITS, "the number of qubits")
        self.width, self.physical = max(self.width, width), physical

    def _define(self, definition: Define) -> None:
        _, name, parameters, qubits, statements = definition
        if name in self.defined:
            raise InputError(f"the gate {name} is defined twice; keep one")
        if len({*parameters, *qubits}) < len(parameters) + len(qubits):
            raise InputError(f"the gate {name} names two of its arguments alike")
        body: list[qasm_gates.Use] = []
        values = self._top.values.new_child({parameter: parameter for parameter in parameters})
        self._run(statements, _Frame(values, ChainMap({q: i for i, q in enumerate(qubits)}), body))
        if name in self.gates:
            raise InputError(f"the gate {name} is used before its definition ends; move it up or rename it")
        self.gates[name] = qasm_gates.defined(parameters, len(qubits), body)
        self.defined.add(name)

    def _loop(self, loop: Loop, frame: _Frame) -> None:
        values: Sequence[float]
        if isinstance(loop.values, Choice):
            values = [evaluate(value, frame.values) for value in loop.values.values]
        elif loop.values.start is None or loop.values.stop is None:
            raise InputError("the range of a loop needs both ends")
        else:
            start, step, stop = (whole(evaluate(1 if v is None else v, frame.values)) for v in loop.values)
            values = _inclusive(start, step, stop)
        repeats = frame.repeats * len(values)
        limits.require(repeats * max(1, len(loop.body)), limits.STEP_GATES, "the number of statements in loops")
        self._count_unrolled(len(values) * max(1, len(loop.body)))
        for value in values:
            scope = frame.values.new_child({loop.variable: value})
            self._run(loop.body, _Frame(scope, frame.qubits.new_child(), frame.body, repeats))

    def _count_unrolled(self, statements: int) -> None:
        self._unrolled += statements
        limits.require(self._unrolled, limits.STEP_GATES, "the number of statements from loops and broadcasts")

    def _apply(self, statement: Apply, frame: _Frame) -> None:
        line, name, arguments, operands, modifiers = statement
        gate = self.gates.get(name) or self._built_in(name)
        if len(arguments) != gate.parameters:
            raise InputError(f"{name} takes {gate.parameters} parameter(s), not {len(arguments)}")
        if modifiers:
            name, gate, arguments = self._modified(statement, frame.values)
        if statement.name == "gphase":  # It may name the qubits it is global on.
            operands = operands[: gate.qubits]
        if len(operands) != gate.qubits:
            raise InputError(f"{name} acts on {gate.qubits} qubit(s), not {len(operands)}")
        placements = frame.resolved.get(operands)
        if placements is None:
            placements = frame.resolved[operands] = list(self._broadcast(operands, frame))
        if len(placements) > 1:
            self._count_unrolled(len(placements))
        if frame.body is not None:
            folded = tuple(fold(argument, frame.values) for argument in arguments)
            frame.body += (qasm_gates.Use(line, gate, folded, qubits) for qubits in placements)
            return
        if self.first_measurement_line:
            cause = f"a measurement comes before the gate on line {line}, so the circuit is not unitary"
            raise LineError(self.first_measurement_line, f"{cause}; remove it")
        values = [a if type(a) is float and math.isfinite(a) else float(evaluate(a, frame.values)) for a in arguments]
        for qubits in placements:
            self.calls.append(Call(name, tuple(values), qubits))

    def _built_in(self, name: str) -> Gate:
        if name not in self._library:
            fix = suggestion(name, [*self.defined, *self._library], 0.7) or "; define it before its first use"
            raise InputError(f"unknown gate {quoted(name)}{fix}")
        return self.gates.setdefault(name, self._library[name])

    def _modified(self, statement: Apply, scope: Scope) -> tuple[str, Gate, tuple[Expression, ...]]:
        name, gate, arguments = statement.name, self.gates[statement.name], statement.arguments
        for keyword, argument in reversed(statement.modifiers):
            amount = fold(argument, scope)
            if keyword in ("ctrl", "negctrl"):
                count = whole(evaluate(argument, scope))
                label, gate = f"{keyword}({count})", qasm_gates.with_controls(gate, count, int(keyword == "ctrl"))
            elif keyword == "inv":
                label, gate = "inv", qasm_gates.repeated(gate, -1)
            elif isinstance(amount, int | float) and amount == int(amount) and gate.size > 1:
                label, gate = f"pow({int(amount)})", qasm_gates.repeated(gate, int(amount))
            else:
                label, gate, arguments = "pow", qasm_gates.raised(gate), (argument, *arguments)
            name = f"{label} @ {name}"
        return name, self.gates.setdefault(name, gate), arguments

    def _broadcast(self, operands: Sequence[Operand], frame: _Frame) -> Iterator[Qubits]:
        resolved = [self._operand(operand, frame) for operand in operands]
        sizes = {len(qubits) for qubits in resolved if isinstance(qubits, tuple)} or {1}
        if len(sizes) > 1:
            raise InputError(f"one gate is given registers of sizes {sorted(sizes)}; they must be equal")
        for i in range(sizes.pop()):
            qubits = tuple(q[i] if isinstance(q, tuple) else q for q in resolved)
            if len(set(qubits)) < len(qubits):
                raise InputError("one gate is given the same qubit twice")
            yield qubits

    def _operand(self, operand: Operand, frame: _Frame) -> int | Qubits:
        name, indices = operand
        if name.startswith("$") and frame.body is None:
            self._widen(int(min(float(name[1:]), 1e18)) + 1, physical=True)
            return int(name[1:])
        if name not in frame.qubits:
            fix = "; declare it first" if frame.body is None else "; a gate can use only its own arguments"
            raise InputError(f"unknown qubit {quoted(name)}{suggestion(name, frame.qubits) or fix}")
        qubits = frame.qubits[name]
        for index in indices:
            if isinstance(qubits, int):
                raise InputError(f"{name} is a single qubit here and takes no index")
            qubits = _select(qubits, index, frame.values)
        return qubits


def _require_new(name: str, frame: _Frame) -> None:
    if name in frame.values.maps[0] or name in frame.qubits.maps[0]:
        raise InputError(f"{name} is declared twice; rename one")


def _each(qubits: int | Qubits) -> Qubits:
    return (qubits,) if isinstance(qubits, int) else qubits


def _inclusive(start: int, step: int, stop: int) -> range:
    if step == 0:
        raise InputError("the step of a range is 0")
    limits.require((stop - start) // step, limits.STEP_GATES, "the length of a range")
    return range(start, stop + (1 if step > 0 else -1), step)


def _select(register: Qubits, index: Expression | Span | Choice, scope: Scope) -> int | Qubits:
    def position(expression: Expression) -> int:
        value, size = whole(evaluate(expression, scope)), len(register)
        if not -size <= value < size:
            raise InputError(f"the index {value} is outside a register of {size}; the last is {size - 1}")
        return value % size

    if isinstance(index, Choice):
        return tuple(register[position(value)] for value in index.values)
    if not isinstance(index, Span):
        return register[position(index)]
    step = 1 if index.step is None else whole(evaluate(index.step, scope))
    first, last = (0, -1) if step > 0 else (-1, 0)
    start = position(first if index.start is None else index.start)
    stop = position(last if index.stop is None else index.stop)
    if not (chosen := _inclusive(start, step, stop)):
        raise InputError("the slice holds no qubit; write start:step:stop")
    return tuple(register[i] for i in chosen)
