"""`gqsvt verify`."""

from __future__ import annotations

import argparse
import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from gqsvt_compiler.cli.spec_flags import add_spec, spec_of
from gqsvt_compiler.cli.terminal import show
from gqsvt_compiler.errors import InputError

SUMMARY = "check a written circuit against its spec"
USAGE = "gqsvt verify [SPEC] QASM [options]"
EXAMPLES = ["gqsvt verify spec.toml out.qasm"]


def define(parser: argparse.ArgumentParser) -> None:
    add_spec(parser)
    parser.add_argument("circuit", type=Path, metavar="QASM", help="a file that `gqsvt compile` wrote")
    parser.add_argument("--json", action="store_true", help="as JSON")


def run(arguments: Namespace) -> int:
    from gqsvt_compiler import api

    if arguments.spec is None and arguments.circuit.suffix.lower() in (".toml", ".json"):
        raise InputError(f"give the circuit too, as in: gqsvt verify {arguments.circuit} out.qasm")
    result = api.verify(spec_of(arguments), arguments.circuit)
    show(json.dumps({"verdict": result.verdict, **asdict(result)}, indent=2) if arguments.json else str(result))
    return 0 if result else 1
