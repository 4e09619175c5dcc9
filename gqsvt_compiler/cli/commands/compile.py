"""`gqsvt compile`."""

from __future__ import annotations

import argparse
from argparse import Namespace
from pathlib import Path

from gqsvt_compiler.cli.circuit_flags import add_circuit_options, add_dialect, add_measure, task_of
from gqsvt_compiler.cli.delivery import STANDARD_OUTPUT, deliver, output_path, warn
from gqsvt_compiler.cli.terminal import show
from gqsvt_compiler.text.writing import Content

SUMMARY = "write the circuit"
USAGE = "gqsvt compile [SPEC] [options]"
EXAMPLES = [
    "gqsvt compile spec.toml --target ibm-heron --dialect ibm -o out.qasm --report out.json",
    "gqsvt compile --function evolution --time 2 --epsilon 1e-6 --pauli '0.6 X0 + 0.4 Z0 Z1 + 0.3 X1' -o out.qasm",
    "gqsvt compile --monomial 0,0.5,0,0.25 --matrix A.csv --target grid:3x3 -o out.qasm",
]


def define(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=output_path, required=True, metavar="OUT.qasm", help="- for standard output"
    )
    parser.add_argument("--report", type=output_path, metavar="OUT.json", help="write the report too")
    add_dialect(parser, "default, ibm, braket, qasm2, cirq-json or ionq-json")
    parser.add_argument("--flat", action="store_true", help="write every gate out, with no definitions")
    add_circuit_options(parser)
    add_measure(parser)


def run(arguments: Namespace) -> int:
    from gqsvt_compiler.algorithms.jobs import build_job
    from gqsvt_compiler.output.compiled import FORMS, Compiled, text_of
    from gqsvt_compiler.output.dialects import check_dialect

    check_dialect(arguments.dialect, FORMS)
    unrolled = arguments.flat or arguments.dialect not in ("default", "qasm2")
    compiled = Compiled(build_job(task_of(arguments), unrolled=unrolled))
    contents: dict[Path, Content] = {arguments.output: text_of(compiled, arguments.dialect, flat=arguments.flat)}
    if arguments.report:
        contents[arguments.report] = compiled.report.json()
    deliver(contents)
    if STANDARD_OUTPUT not in contents:
        show(f"{arguments.output}: {compiled.report.summary()}")
    warn(compiled.report["warnings"])
    return 0
