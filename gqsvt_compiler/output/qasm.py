"""Write a native program as OpenQASM. Each step becomes text once; a repetition only fills in its angles."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.output.checks import require_unrollable, require_writable
from gqsvt_compiler.output.dialects import Dialect, dialect_for
from gqsvt_compiler.passes.cost.count import gates_by_name
from gqsvt_compiler.passes.ir.ops import Angle, Native, touched
from gqsvt_compiler.passes.ir.program import Loop, Program, Step
from gqsvt_compiler.targets import Target
from gqsvt_compiler.text.tables import parse_json

HEADER_VERSION = 1

_CHUNK_CHARACTERS = 1 << 20
_HEADER_KEY = r"[A-Za-z_][A-Za-z0-9_.-]*"


def qasm_chunks(
    program: Program,
    target: Target,
    *,
    dialect: str = "default",
    flat: bool = False,
    header: Mapping[str, object],
    measure: Sequence[int] = (),
) -> Iterator[str]:
    """The file, in pieces. A request that cannot be met is refused by this call, before the first piece.

    Each entry of `header` becomes a comment that `parse_header` reads back. The k-th qubit of `measure` is
    measured at the end, into bit k.
    """
    require_writable(program, measure)
    style = dialect_for(dialect, gates_by_name(program), first_label=target.first_label)
    steps = {name: program.steps[name] for name, uses in program.uses().items() if uses}
    lines = [f"OPENQASM {style.version};", *_header_lines(header), *style.preamble]
    if flat or style.always_flat:
        require_unrollable(program, "write the compact form: the default dialect, without --flat")
        templates = {name: _flat_template(step, style) for name, step in steps.items()}
    else:
        spare = min(program.touched(), default=0)
        templates = dict.fromkeys(steps, _Template("", ()))
        for name, step in steps.items():
            if qubits := sorted(touched(step.ops)) or ([spare] if step.slots else []):
                definition, templates[name] = _definition_and_call(name, step, qubits, style)
                lines.append(definition)
    start = "".join(f"{line}\n" for line in lines) + style.register.format(program.width)
    start += (style.bits.format(len(measure)) if len(measure) else "") + style.before_gates
    end = "".join(style.measure.format(bit=k, qubit=_physical(style)(q)) for k, q in enumerate(measure))
    body = (chunk for loop in program.loops for chunk in _loop_chunks(program, loop, templates))
    return chain([start], body, [style.after_gates + end])


def parse_header(comments: Sequence[str]) -> dict[str, Any]:
    """The header among a file's comments, which may come with or without their slashes."""
    header: dict[str, Any] = {}
    for comment in comments:
        if found := re.fullmatch(rf"(?://\s*)?gqsvt ({_HEADER_KEY}):(.*)", comment.strip()):
            if found[1] in header:
                raise InputError(f"the header comment 'gqsvt {found[1]}' stands twice; keep one")
            header[found[1]] = parse_json(found[2], f"the header comment 'gqsvt {found[1]}'")
    return header


def _header_lines(header: Mapping[str, object]) -> Iterator[str]:
    for key, value in header.items():
        if not re.fullmatch(_HEADER_KEY, key):
            raise ValueError(f"{key!r} cannot be a header key")
        text = json.dumps(value, allow_nan=False, default=lambda array: array.tolist())
        # Some readers search the raw text for these marks. In JSON they occur only inside strings.
        yield f"// gqsvt {key}: " + re.sub(r"[#$;*\x7f]", lambda mark: f"\\u{ord(mark[0]):04x}", text)


@dataclass(frozen=True)
class _Template:
    """Text with one %s for each of `angles`."""

    text: str
    angles: tuple[Angle, ...]

    def filled(self, parameters: NDArray) -> list[str]:
        """The text for each row of `parameters`."""
        if not self.angles:
            return [self.text] * len(parameters)
        values = parameters[:, [angle.slot for angle in self.angles]]
        values = values * [angle.factor for angle in self.angles] + [angle.offset for angle in self.angles]
        return [self.text % tuple(map(_number, row)) for row in values.tolist()]


def _loop_chunks(program: Program, loop: Loop, templates: Mapping[str, _Template]) -> Iterator[str]:
    if not loop.repeats:
        return
    parts = [(templates[name], columns) for name, columns in program.columns(loop)]
    rows = 1 + _CHUNK_CHARACTERS // (1 + sum(len(template.text) for template, _ in parts))
    for start in range(0, loop.repeats, rows):
        batch = loop.angles[start : start + rows]
        texts = [template.filled(batch[:, columns]) for template, columns in parts]
        pieces = chain.from_iterable(zip(*texts, strict=True))
        yield from ["".join(pieces)] if rows > 1 else pieces


def _flat_template(step: Step, style: Dialect) -> _Template:
    angles: list[Angle] = []

    def blank(angle: Angle) -> str:
        angles.append(angle)
        return "%s"

    text = "".join(f"{line}\n" for line in _statements(step, style, _physical(style), blank))
    return _Template(text, tuple(angles))


def _definition_and_call(name: str, step: Step, qubits: list[int], style: Dialect) -> tuple[str, _Template]:
    # Qiskit's loader binds parameters in alphabetical order, and only those that the body mentions.
    parameters = [f"a{slot:0{len(str(step.slots - 1))}}" for slot in range(step.slots)]
    read = {p.slot for op in step.ops if isinstance(op, Native) for p in op.parameters if isinstance(p, Angle)}
    unread = [parameter for slot, parameter in enumerate(parameters) if slot not in read]

    def expression(angle: Angle) -> str:
        signs = {1.0: "", -1.0: "-"}
        text = signs.get(angle.factor, f"{_number(angle.factor)}*") + parameters[angle.slot]
        if angle.offset:
            text += f"{'-' if angle.offset < 0 else '+'}{_number(abs(angle.offset))}"
        text += "".join(f"+0*{parameter}" for parameter in unread)
        unread.clear()
        return text

    body = "".join(f"  {line}\n" for line in _statements(step, style, "q{}".format, expression))
    signature = _call(name, parameters, [f"q{qubit}" for qubit in qubits])
    call = _call(name, ["%s"] * step.slots, list(map(_physical(style), qubits)))
    return f"gate {signature} {{\n{body}}}", _Template(f"{call};\n", tuple(map(Angle, range(step.slots))))


def _statements(
    step: Step, style: Dialect, qubit_text: Callable[[int], str], angle_text: Callable[[Angle], str]
) -> Iterator[str]:
    for op in step.ops:
        if isinstance(op, Native):
            unit = style.unit(op.name)
            values = [angle_text(p.scaled(unit)) if isinstance(p, Angle) else _number(p * unit) for p in op.parameters]
            yield _call(style.names.get(op.name, op.name), values, list(map(qubit_text, op.qubits))) + ";"


def _physical(style: Dialect) -> Callable[[int], str]:
    return lambda qubit: style.qubit.format(qubit + style.first_label)


def _call(name: str, parameters: Sequence[str], qubits: Sequence[str]) -> str:
    return f"{name}({', '.join(parameters)}) {', '.join(qubits)}" if parameters else f"{name} {', '.join(qubits)}"


def _number(value: float) -> str:
    """The shortest text that reads back exactly, with the decimal point that OpenQASM 2 insists on."""
    text = repr(float(value) + 0.0)
    return text if "." in text else text.replace("e", ".0e")
