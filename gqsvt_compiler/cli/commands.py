"""One function a command. Each imports only what it needs, and returns the exit status."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gqsvt_compiler.cli.arguments import SPEC_KEYS, STANDARD_OUTPUT
from gqsvt_compiler.cli.terminal import say, show
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.output.files import Content, write_files

if TYPE_CHECKING:
    from gqsvt_compiler.spec import Spec


def compile(arguments: Namespace) -> int:
    from gqsvt_compiler import api
    from gqsvt_compiler.output.dialects import check_dialect
    from gqsvt_compiler.pipeline.compiled import FORMS, Compiled, text_of

    check_dialect(arguments.dialect, FORMS)
    unrolled = arguments.flat or arguments.dialect not in ("default", "qasm2")
    compiled = Compiled(api.built(_spec(arguments), None, _options(arguments), unrolled=unrolled))
    contents: dict[Path, Content] = {arguments.output: text_of(compiled, arguments.dialect, flat=arguments.flat)}
    if arguments.report:
        contents[arguments.report] = compiled.report.json()
    _deliver(contents)
    if STANDARD_OUTPUT not in contents:
        show(f"{arguments.output}: {compiled.report.summary()}")
    _warn(compiled.report["warnings"])
    return 0


def report(arguments: Namespace) -> int:
    from gqsvt_compiler import api

    if arguments.html and arguments.html.suffix.lower() in (".toml", ".json"):
        raise InputError(f"--html would write the page over {arguments.html}; put the spec before --html")
    if arguments.output and arguments.html not in (None, STANDARD_OUTPUT):
        raise InputError("--html and -o both name a file; give one")
    place = arguments.output or arguments.html or STANDARD_OUTPUT
    spec, options = _spec(arguments), _options(arguments)
    if arguments.html:
        from gqsvt_compiler.pipeline.page import page_of

        text = page_of(api.built(spec, None, options, may_estimate=True))
    else:
        found = api.report(spec, compare=arguments.compare, **options)
        text = found.json() if arguments.json else f"{found}\n"
        _warn(found["warnings"] if arguments.json or arguments.output else ())
    _deliver({place: text})
    return 0


def verify(arguments: Namespace) -> int:
    from gqsvt_compiler import api

    if arguments.spec is None and arguments.circuit.suffix.lower() in (".toml", ".json"):
        raise InputError(f"give the circuit too, as in: gqsvt verify {arguments.circuit} out.qasm")
    result = api.verify(_spec(arguments), arguments.circuit)
    show(json.dumps({"verdict": result.verdict, **asdict(result)}, indent=2) if arguments.json else str(result))
    return 0 if result else 1


def simulate(arguments: Namespace) -> int:
    from gqsvt_compiler import api

    result = api.simulate(_spec(arguments), shots=arguments.shots, seed=arguments.seed, **_options(arguments))
    show(json.dumps(asdict(result), default=_as_pairs) if arguments.json else str(result))
    _warn(result.warnings)
    return 0


def phases(arguments: Namespace) -> int:
    from gqsvt_compiler.phases import phases_document
    from gqsvt_compiler.pipeline.spec_phases import phases_of

    place = arguments.output or STANDARD_OUTPUT
    solved, facts, warnings = phases_of(_spec(arguments, needs_matrix=False))
    form: Any = arguments.format or ("csv" if place.suffix.lower() == ".csv" else "json")
    _deliver({place: phases_document(solved, convention=arguments.convention, format=form, facts=facts)})
    _warn(warnings)
    return 0


def lstsq(arguments: Namespace) -> int:
    from gqsvt_compiler import least_squares
    from gqsvt_compiler.least_squares.export import prepared_files

    files_of = prepared_files(arguments.report, arguments.plot, arguments.circuits, arguments.dialect)
    options = ("method", "tolerance", "max_iterations", "shots", "seed", "target")
    result = least_squares.lstsq(arguments.a, arguments.b, **{key: getattr(arguments, key) for key in options})
    contents = files_of(result)
    _deliver(contents)
    if STANDARD_OUTPUT not in contents:
        show(str(result))
    if not result.converged:
        say(f"gqsvt: tolerance not reached: {result.reason}")
    return 0 if result.converged else 1


def targets(arguments: Namespace) -> int:
    from gqsvt_compiler.targets import builtin_targets, describe, load_target

    chosen = [load_target(arguments.target)] if arguments.target else builtin_targets()
    show("\n\n".join(map(describe, chosen)))
    return 0


def _spec(arguments: Namespace, *, needs_matrix: bool = True) -> Spec:
    from gqsvt_compiler.spec import spec_from_flags

    flags = {key: value for key in SPEC_KEYS if (value := getattr(arguments, key)) is not None}
    if not flags and arguments.spec is None:
        raise InputError("give a spec file, or a polynomial and a matrix as flags; --help has examples")
    return spec_from_flags(flags, arguments.spec, needs_matrix=needs_matrix)


def _options(arguments: Namespace) -> dict[str, Any]:
    from gqsvt_compiler.api import OPTIONS

    return {key: getattr(arguments, key) for key in OPTIONS if hasattr(arguments, key)}


def _as_pairs(vector: Iterable[complex]) -> list[list[float]]:
    return [[z.real, z.imag] for z in vector]


def _deliver(contents: Mapping[Path, Content]) -> None:
    write_files({path: content for path, content in contents.items() if path != STANDARD_OUTPUT})
    content = contents.get(STANDARD_OUTPUT, ())
    if isinstance(content, str):
        show(content)
    elif not isinstance(content, bytes):
        sys.stdout.writelines(content)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"gqsvt: warning: {warning}")
