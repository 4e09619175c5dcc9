"""Give statements their meaning: resolve names, unroll loops and broadcasts, and list the gate calls."""

import math
from collections import ChainMap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data.places import LineError
from gqsvt_compiler.inputs.qasm import simple
from gqsvt_compiler.inputs.qasm import statements as syntax
from gqsvt_compiler.inputs.qasm.catalogue import GateCatalogue
from gqsvt_compiler.inputs.qasm.gates import GateBody, GateUse
from gqsvt_compiler.inputs.qasm.grammar import CLASSICAL_CONTROL
from gqsvt_compiler.inputs.qasm.library import Parameters, Qubits
from gqsvt_compiler.inputs.qasm.scope import NameFrame, broadcast, distinct, each
from gqsvt_compiler.inputs.qasm.statements import Expression, Operand, Statement, evaluate, fold, whole
from gqsvt_compiler.text.messages import quoted, suggestion

_REMEMBERED_TEXTS = 1 << 18


class ListedCall(NamedTuple):
    """A call to a gate or def. Modifiers are part of its name, as in "ctrl(2) @ x"."""

    name: str
    parameters: Parameters
    qubits: Qubits


class Interpreter:
    """`measured` has the line of each qubit's first measurement, among those that no `if` reads."""

    def __init__(self, statements: Iterable[Statement]) -> None:
        self.catalogue = GateCatalogue()
        self.calls: list[ListedCall] = []
        self.registers: dict[str, Qubits] = {}
        self.measurements: list[int] = []
        self.measured_bits: list[int | None] = []
        self.measured: dict[int, int] = {}
        self.width, self.physical = 0, False
        self._unrolled = 0
        self._waiting: syntax.MeasureInto | None = None  # A measurement that an `if` may yet follow.
        self._in_branch = False
        self._top = NameFrame(ChainMap({}, dict(syntax.CONSTANTS)), ChainMap(), self.calls)
        self._run(statements, self._top)

    def _run(self, statements: Iterable[Statement], frame: NameFrame) -> None:
        for statement in statements:
            if isinstance(statement, syntax.Unread):
                self._read(statement, frame)
            else:
                self._step(statement, frame)
        self._settle(frame)

    def _read(self, run: syntax.Unread, frame: NameFrame) -> None:
        line, seen, out = run.line, frame.seen, frame.out
        for text in run.text.split(";"):
            calls = seen.get(text)
            if calls is not None and not self._waiting and not self.measured:
                out += calls
            else:
                for statement in simple.statements(self.catalogue.without_unused(text), line):
                    start = self._step(statement, frame)
                    if isinstance(statement, syntax.Apply | syntax.Invoke) and len(out) == start + 1:
                        if len(seen) > _REMEMBERED_TEXTS:
                            seen.clear()
                        seen[text] = out[start:]
            line += text.count("\n")

    def _step(self, statement: Statement, frame: NameFrame) -> int:
        """Run one statement, and give the place in `frame.out` where its own calls start."""
        if self._waiting and not isinstance(statement, syntax.IfOne):
            self._settle(frame)
        start = len(frame.out)
        try:
            if isinstance(statement, syntax.Apply):
                self._apply(statement, frame)
            else:
                self._other(statement, frame)
        except InputError as error:
            raise LineError(statement.line, error) from None
        return start

    def _other(self, statement: Statement, frame: NameFrame) -> None:
        match statement:
            case syntax.Invoke() if frame.keyword != "gate":
                self._invoke(statement, frame)
            case syntax.ForLoop():
                self._loop(statement, frame)
            case _ if self._in_branch:
                raise InputError("only gates can stand inside an if")
            case syntax.MeasureInto() if frame.keyword != "gate":
                self._waiting = statement
            case syntax.IfOne():
                self._branch(statement, frame)
            case syntax.DeclareBits(_, name, size):
                frame.claim(name)
                frame.bits[name] = whole(evaluate(size, frame.values))
            case syntax.DeclareValue(_, name, value):
                frame.claim(name)
                frame.values[name] = evaluate(value, frame.values)
            case syntax.Alias(_, name, parts):
                frame.claim(name)
                pieces = [self._operand(part, frame) for part in parts]
                joined = pieces[0] if len(pieces) == 1 else tuple(q for p in pieces for q in each(p))
                limits.require(len(each(joined)), limits.QUBITS, "the number of qubits in an alias")
                frame.qubits[name] = joined
                if frame is self._top:
                    self.registers[name] = each(joined)
            case _ if frame is not self._top:
                raise InputError("this statement cannot stand inside a gate, def or loop")
            case syntax.Define(_, name, parameters, qubits, body):
                formals = (*((p, False, None) for p in parameters), *((q, True, None) for q in qubits))
                self._define("gate", syntax.Subroutine(statement.line, name, formals, body))
            case syntax.Subroutine():
                self.catalogue.signatures[statement.name] = self._define("def", statement)
            case syntax.DeclareQubits(_, name, size):
                frame.claim(name)
                frame.qubits[name] = self._register(name, size, self.width)
                self.registers[name] = each(frame.qubits[name])
                self._widen(self.registers[name][-1] + 1, physical=False)
            case syntax.Include(_, name):
                self.catalogue.include(name)

    def _register(self, name: str, size: Expression | None, first: int) -> int | Qubits:
        count = 1 if size is None else whole(evaluate(size, self._top.values))
        if count < 1:
            raise InputError(f"the register {name} has {count} qubits; it needs at least 1")
        limits.require(first + count, limits.QUBITS, "the number of qubits")
        return first if size is None else tuple(range(first, first + count))

    def _widen(self, width: int, *, physical: bool) -> None:
        if self.width and physical != self.physical:
            raise InputError("physical qubits such as $0 and declared registers are mixed; use one kind")
        limits.require(width, limits.QUBITS, "the number of qubits")
        self.width, self.physical = max(self.width, width), physical

    def _define(self, keyword: str, definition: syntax.Subroutine) -> tuple[int, ...]:
        """Gives the number of qubits of each argument."""
        _, name, formals, statements = definition
        if len({formal for formal, _, _ in formals}) < len(formals):
            raise InputError(f"the gate {name} names two of its arguments alike")
        parameters = tuple(formal for formal, quantum, _ in formals if not quantum)
        frame = NameFrame(self._top.values.new_child({p: p for p in parameters}), ChainMap(), [], keyword, parameters)
        sizes: list[int] = []
        for formal, quantum, size in formals:
            if quantum:
                frame.qubits[formal] = self._register(formal, size, sum(sizes))
            sizes.append(len(each(frame.qubits.get(formal, ()))))
        self._run(statements, frame)
        self.catalogue.define(name, GateBody(parameters, frame.out), sum(sizes))
        return tuple(sizes)

    def _loop(self, loop: syntax.ForLoop, frame: NameFrame) -> None:
        values = frame.loop_values(loop.values)
        repeats = frame.repeats * len(values)
        limits.require(repeats * max(1, len(loop.body)), limits.STEP_GATES, "the number of statements in loops")
        self._count_unrolled(len(values) * max(1, len(loop.body)))
        for value in values:
            cast = evaluate(loop.value, frame.values.new_child({loop.variable: value}))
            self._run(loop.body, frame.inner({loop.variable: cast}, repeats))

    def _count_unrolled(self, statements: int) -> None:
        self._unrolled += statements
        limits.require(self._unrolled, limits.STEP_GATES, "the number of statements from loops and broadcasts")

    def _settle(self, frame: NameFrame) -> None:
        """Record the waiting measurement as one that no `if` reads."""
        if not self._waiting:
            return
        (line, operand, bit), self._waiting = self._waiting, None
        try:
            qubits = each(self._operand(operand, frame))
            self._count_unrolled(len(qubits))
        except InputError as error:
            raise LineError(line, error) from None
        index = bit.indices[0] if bit and len(bit.indices) == 1 else None
        if bit and isinstance(index, int) and bit.name[1:].isdigit():  # Wide results go on from c in c001, c002, ...
            index += sum(size for name, size in frame.bits.items() if "c" <= name < bit.name)
        for qubit in qubits:
            if frame.keyword:
                self._measure(line, qubit, [], frame)
            else:
                self.measurements.append(qubit)
                self.measured_bits.append(index if isinstance(index, int) else None)
                self.measured.setdefault(qubit, line)

    def _branch(self, branch: syntax.IfOne, frame: NameFrame) -> None:
        measurement, self._waiting = self._waiting, None
        bit = frame.one_bit(branch.bit)
        if not measurement or not bit or bit != frame.one_bit(measurement.bit):
            raise InputError(CLASSICAL_CONTROL)
        qubits = each(self._operand(measurement.operand, frame))
        if len(qubits) > 1:
            raise InputError(f"{len(qubits)} qubits are measured into one bit")
        start, self._in_branch = len(frame.out), True
        self._run(branch.body, frame)
        if_one, self._in_branch = frame.out[start:], False
        del frame.out[start:]
        self._measure(measurement.line, qubits[0], if_one, frame)

    def _measure(self, line: int, qubit: int, if_one: Sequence[tuple], frame: NameFrame) -> None:
        key = (qubit, *if_one)
        if key in frame.seen and not self.measured:
            frame.out += frame.seen[key]
            return
        uses = [use if isinstance(use, GateUse) else GateUse._make((*use, line)) for use in if_one]
        name, qubits = self.catalogue.measurement(qubit, frame.parameters, uses)
        self._emit(line, name, frame.parameters, [qubits], frame)
        frame.seen[key] = frame.out[-1:]

    def _apply(self, statement: syntax.Apply, frame: NameFrame) -> None:
        name, gate, arguments = self.catalogue.resolve(statement, frame.values)
        operands = [self._operand(operand, frame) for operand in statement.operands]
        # These may name any qubits on which they do nothing more.
        if statement.name in ("gphase", "id") and statement.name not in self.catalogue.defined:
            operands = operands[: gate.qubits]
        if len(operands) != gate.qubits:
            raise InputError(f"{name} acts on {gate.qubits} qubit(s), not {len(operands)}")
        placements = list(broadcast(operands))
        if len(placements) > 1:
            self._count_unrolled(len(placements))
        self._emit(statement.line, name, arguments, placements, frame)

    def _invoke(self, statement: syntax.Invoke, frame: NameFrame) -> None:
        line, name, given = statement
        signatures = self.catalogue.signatures
        if name not in signatures:
            raise InputError(f"no def is named {quoted(name)}{suggestion(name, signatures) or '; a gate needs qubits'}")
        if len(given) != len(signatures[name]):
            raise InputError(f"{name} takes {len(signatures[name])} argument(s), not {len(given)}")
        arguments: list[Expression] = []
        qubits: Qubits = ()
        for place, (size, value) in enumerate(zip(signatures[name], given, strict=True), 1):
            operand = Operand(value) if size and isinstance(value, str) else value
            found = each(self._operand(operand, frame)) if isinstance(operand, Operand) else ()
            if len(found) != size:
                raise InputError(f"argument {place} of {name} must be {f'{size} qubit(s)' if size else 'a number'}")
            qubits += found
            arguments += [] if size else [value]
        self._emit(line, name, arguments, [distinct(qubits)], frame)

    def _emit(
        self, line: int, name: str, arguments: Sequence[Expression], placements: list[Qubits], frame: NameFrame
    ) -> None:
        if frame.keyword:
            folded = tuple([fold(argument, frame.values) for argument in arguments])
            frame.out += [GateUse(name, folded, qubits, line) for qubits in placements]
            return
        values = [a if type(a) is float and math.isfinite(a) else float(evaluate(a, frame.values)) for a in arguments]
        for qubits in placements:
            if self.measured and (lines := [self.measured[q] for q in qubits if q in self.measured]):
                cause = f"a measurement comes before the gate on line {line}, so the circuit is not unitary"
                raise LineError(min(lines), f"{cause}; remove it")
            frame.out.append(ListedCall(name, tuple(values), qubits))

    def _operand(self, operand: Operand, frame: NameFrame) -> int | Qubits:
        if operand.name[0] == "$" and not frame.keyword:
            self._widen(int(min(float(operand.name[1:]), 1e18)) + 1, physical=True)
            return int(operand.name[1:])
        return frame.find(operand)
