"""Statements by way of the reference parser, openqasm3. It reads the whole language, but slowly."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from antlr4.error.ErrorListener import ErrorListener
from openqasm3 import ast, parser

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data.places import LineError, on_line
from gqsvt_compiler.inputs.qasm.statements import (
    FUNCTIONS,
    Alias,
    Apply,
    DeclareBits,
    DeclareQubits,
    DeclareValue,
    Define,
    Expression,
    ForLoop,
    IfOne,
    Include,
    IndexRange,
    IndexSet,
    Invoke,
    MeasureInto,
    Operand,
    Statement,
    Subroutine,
)
from gqsvt_compiler.text.messages import quoted, suggestion

BRACKET_NESTING = 32
EXPRESSION_OPERATORS = 128

_NOT_UNITARY = "so the circuit is not unitary; remove it"
CLASSICAL_CONTROL = "classical control is not read; write the gates out, with ctrl @ for a quantum condition"
_REFUSED = {
    ast.QuantumReset: f"reset discards a qubit's state, {_NOT_UNITARY}",
    ast.BranchingStatement: CLASSICAL_CONTROL,
    ast.WhileLoop: CLASSICAL_CONTROL,
    ast.SwitchStatement: CLASSICAL_CONTROL,
    ast.BreakStatement: CLASSICAL_CONTROL,
    ast.ContinueStatement: CLASSICAL_CONTROL,
    ast.ClassicalAssignment: "a variable cannot change its value here; declare a new const",
    ast.SubroutineDefinition: "a def that returns a value is not read; remove the return",
    ast.IODeclaration: "inputs and outputs have no value at compile time; declare a const instead",
}


def parse(text: str, first_line: int = 1) -> list[Statement]:
    """The statements of `text`, which has no comments or pragmas and starts on line `first_line` of its file."""
    _check_size(text, first_line)
    lexer = parser.qasm3Lexer(InputStream(text))
    lexer.line = first_line
    grammar = parser.qasm3Parser(CommonTokenStream(lexer))
    for recognizer in (lexer, grammar):
        recognizer.removeErrorListeners()  # The default one prints to stderr.
        recognizer.addErrorListener(_Refuse(text, first_line))
    try:
        return list(_statements(parser.QASMNodeVisitor().visitProgram(grammar.program()).statements))
    except InputError:
        raise
    except RecursionError:
        raise LineError(first_line, "the statement is nested too deeply; split it up") from None
    except (parser.QASM3ParsingError, ValueError) as error:
        cause = re.sub(r"^L\d+:C\d+: ", "", str(error))
        raise LineError(getattr(error, "line", None) or first_line, cause) from None


def _check_size(text: str, line: int) -> None:
    depth = operators = 0
    try:
        for token in re.findall(r"\*\*|[-+*/%~!&|^<>(){}\[\],;@\n]", text):
            line += token == "\n"
            depth += (token in "([{") - (token in ")]}")
            operators = 0 if token in ",;" else operators + (token not in "()[]{}\n")
            limits.require(depth, BRACKET_NESTING, "the nesting of brackets", "name the parts with const")
            limits.require(operators, EXPRESSION_OPERATORS, "the number of operators in an expression")
    except InputError as error:
        raise LineError(line, error) from None


class _Refuse(ErrorListener):
    def __init__(self, text: str, first_line: int) -> None:
        self.lines, self.first_line = text.rstrip().split("\n"), first_line

    def syntaxError(self, recognizer: Any, token: Any, line: int, *_: Any) -> None:
        index = min(line - self.first_line, len(self.lines) - 1)
        before = "\n".join(self.lines[:index]).rstrip()
        if token is None:
            cause = "a character is not OpenQASM; use plain quotes and minus signs"
        elif token.type == token.EOF:
            cause = "the statement does not end; add the missing ; or }"
        elif before and before[-1] not in ";{},":
            index, cause = before.count("\n"), "the statement does not end; add the missing ;"
        else:
            cause = f"OpenQASM does not allow {quoted(token.text)} here"
        raise LineError(self.first_line + index, f"in {quoted(self.lines[index].strip())}, {cause}")


def _statements(nodes: Iterable[Any]) -> Iterator[Statement]:
    for node in nodes:
        with on_line(node.span.start_line):
            yield from _statement(node, node.span.start_line)


def _statement(node: Any, line: int) -> Iterator[Statement]:
    match node:
        case ast.QuantumGate():
            arguments = tuple(map(_expression, node.arguments))
            yield Apply(line, node.name.name, arguments, tuple(map(_operand, node.qubits)), _modifiers(node))
        case ast.QuantumPhase():
            arguments = (_expression(node.argument),)
            yield Apply(line, "gphase", arguments, tuple(map(_operand, node.qubits)), _modifiers(node))
        case ast.QuantumGateDefinition():
            parameters, qubits = (tuple(name.name for name in names) for names in (node.arguments, node.qubits))
            yield Define(line, node.name.name, parameters, qubits, tuple(_statements(node.body)))
        case ast.QubitDeclaration():
            yield DeclareQubits(line, node.qubit.name, _optional(node.size))
        case ast.Include():
            yield Include(line, node.filename)
        case ast.AliasStatement():
            yield Alias(line, node.target.name, _joined(node.value))
        case ast.ForInLoop():
            values = _index(node.set_declaration)
            if not isinstance(values, IndexRange | IndexSet):
                raise InputError("a loop must run over a range such as [0:3] or a set such as {0, 2}")
            yield ForLoop(
                line, node.identifier.name, _cast(node.type, node.identifier), values, tuple(_statements(node.block))
            )
        case ast.Box():
            yield from _statements(node.body)
        case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement(qubit=qubit)):
            yield MeasureInto(line, _operand(qubit), None if node.target is None else _operand(node.target))
        case ast.ClassicalDeclaration(type=ast.BitType(size=size)):
            yield DeclareBits(line, node.identifier.name, 1 if size is None else _expression(size))
            if isinstance(node.init_expression, ast.QuantumMeasurement):
                yield MeasureInto(line, _operand(node.init_expression.qubit), _operand(node.identifier))
            elif isinstance(node.init_expression, ast.FunctionCall):
                raise InputError(CLASSICAL_CONTROL)
        case ast.BranchingStatement(else_block=[]):
            yield IfOne(line, _condition(node.condition), tuple(_statements(node.if_block)))
        case ast.SubroutineDefinition(return_type=None):
            yield Subroutine(line, node.name.name, tuple(map(_formal, node.arguments)), tuple(_statements(node.body)))
        case ast.ExpressionStatement(expression=ast.FunctionCall(name=name, arguments=given)):
            actuals = (_operand(a) if isinstance(a, ast.IndexExpression) else _expression(a) for a in given)
            yield Invoke(line, name.name, tuple(actuals))
        case ast.ClassicalDeclaration(init_expression=None) | ast.QuantumBarrier() | ast.DelayInstruction():
            pass
        case ast.ClassicalDeclaration() | ast.ConstantDeclaration():
            yield DeclareValue(line, node.identifier.name, _cast(node.type, node.init_expression))
        case _:
            raise InputError(_REFUSED.get(type(node), "this is not a gate call, a definition or a declaration"))


def _condition(node: Any) -> Operand:
    match node:
        case ast.BinaryExpression(rhs=ast.IntegerLiteral(value=1) | ast.BooleanLiteral(value=True)):
            node = node.lhs if node.op.name == "==" else None
    if not isinstance(node, ast.Identifier | ast.IndexExpression):
        raise InputError(CLASSICAL_CONTROL)
    return _operand(node)


def _formal(node: Any) -> tuple[str, bool, Expression | None]:
    match node:
        case ast.QuantumArgument():
            return node.name.name, True, _optional(node.size)
        case ast.ClassicalArgument(type=ast.FloatType(size=None | ast.IntegerLiteral(value=64))):
            return node.name.name, False, None
    raise InputError("a def may take only qubits and floats")


def _modifiers(node: Any) -> tuple[tuple[str, Expression], ...]:
    return tuple((m.modifier.name, 1 if m.argument is None else _expression(m.argument)) for m in node.modifiers)


def _joined(node: Any) -> tuple[Operand, ...]:
    return _joined(node.lhs) + _joined(node.rhs) if isinstance(node, ast.Concatenation) else (_operand(node),)


def _operand(node: Any) -> Operand:
    match node:
        case ast.Identifier():
            return Operand(node.name)
        case ast.IndexedIdentifier():
            return Operand(node.name.name, tuple(map(_index, node.indices)))
        case ast.IndexExpression():
            inner = _operand(node.collection)
            return Operand(inner.name, (*inner.indices, _index(node.index)))
    raise InputError("qubits are expected here")


def _index(node: Any) -> Expression | IndexRange | IndexSet:
    match node:
        case [only]:
            return _index(only)
        case list():
            raise InputError("a register takes one index; write a set as q[{0, 2}]")
        case ast.RangeDefinition():
            return IndexRange(_optional(node.start), _optional(node.step), _optional(node.end))
        case ast.DiscreteSet():
            return IndexSet(tuple(map(_expression, node.values)))
    return _expression(node)


def _optional(node: Any) -> Expression | None:
    return None if node is None else _expression(node)


def _expression(node: Any) -> Expression:
    match node:
        case ast.IntegerLiteral() | ast.FloatLiteral():
            return node.value
        case ast.Identifier():
            return node.name
        case ast.UnaryExpression() if node.op.name == "-":
            inner = _expression(node.expression)
            return -inner if isinstance(inner, int | float) else ("negative", inner)
        case ast.BinaryExpression() if node.op.name in FUNCTIONS:
            return (node.op.name, _expression(node.lhs), _expression(node.rhs))
        case ast.BinaryExpression() if node.op.name == "^":
            raise InputError("^ is not a power in OpenQASM 3; write **")
        case ast.FunctionCall():
            name = node.name.name
            if name not in FUNCTIONS:
                raise InputError(f"unknown function {quoted(name)}{suggestion(name, FUNCTIONS)}")
            return (name, *map(_expression, node.arguments))
        case ast.Cast():
            return _cast(node.type, node.argument)
    raise InputError("only real arithmetic is read in an expression")


def _cast(kind: Any, node: Any) -> Expression:
    match kind:
        case ast.IntType(size=size) | ast.UintType(size=size):
            name = "int" if isinstance(kind, ast.IntType) else "uint"
            return (name, _expression(node), *([] if size is None else [_expression(size)]))
        case ast.FloatType(size=None | ast.IntegerLiteral(value=64)):
            return ("float", _expression(node))
        case ast.FloatType(size=ast.IntegerLiteral(value=32)):
            return ("float32", _expression(node))
    # An angle wraps round at 2π, which changes the sign of a rotation; readers differ on whether it does.
    raise InputError("a value must be of type int, uint, float, float[32] or float[64]; use float for an angle")
