"""`gqsvt observe`."""

from __future__ import annotations

import argparse
from argparse import Namespace
from pathlib import Path

from gqsvt_compiler.cli.circuit_flags import add_circuit_options, add_dialect, add_observable, task_of
from gqsvt_compiler.cli.delivery import STANDARD_OUTPUT, deliver, warn
from gqsvt_compiler.cli.terminal import show
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.text.writing import Content

SUMMARY = "write the circuits that measure an observable"
USAGE = "gqsvt observe [SPEC] --observable PAULI_SUM -o FOLDER [options]"
EXAMPLES = ["gqsvt observe spec.toml --state 01 --observable 'Z0 Z1 + 0.5 X0' --target ibm-heron -o circuits"]
INSTRUCTIONS = "observable.json"


def define(parser: argparse.ArgumentParser) -> None:
    add_observable(parser, required=True)
    parser.add_argument(
        "-o",
        "--output",
        dest="folder",
        type=Path,
        required=True,
        metavar="FOLDER",
        help=f"an empty or new one, for a circuit in each basis and {INSTRUCTIONS}",
    )
    add_dialect(parser, "default, ibm, braket, qasm2 or cirq-json")
    add_circuit_options(parser)


def run(arguments: Namespace) -> int:
    from gqsvt_compiler.algorithms.observe import Observation
    from gqsvt_compiler.output.compiled import text_of
    from gqsvt_compiler.output.dialects import DIALECTS, check_dialect

    folder, dialect = arguments.folder, arguments.dialect
    check_dialect(dialect, (*DIALECTS, "cirq-json"))
    is_free = not any(folder.iterdir()) if folder.is_dir() else folder.parent.is_dir() and not folder.exists()
    if not is_free or folder == STANDARD_OUTPUT:  # Circuits left from another observable would pass for this one's.
        raise InputError(
            f"cannot write circuits to {folder}: give an empty folder, or a new one in a folder that exists"
        )
    observation = Observation(task_of(arguments, state=0))
    ending = "json" if dialect == "cirq-json" else "qasm"
    names = {basis: f"basis_{number}.{ending}" for number, basis in enumerate(observation.circuits)}
    contents: dict[Path, Content] = {
        folder / names[basis]: text_of(compiled, dialect, flat=False)
        for basis, compiled in observation.circuits.items()
    }
    folder.mkdir(exist_ok=True)
    deliver(contents | {folder / INSTRUCTIONS: observation.instructions(names)})
    show(f"{observation}\n{folder / INSTRUCTIONS} says how to combine the shots")
    warn(observation.warnings)
    return 0
