"""`gqsvt simulate`."""

from __future__ import annotations

import argparse
import json
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import asdict

from gqsvt_compiler.cli.circuit_flags import add_circuit_options, add_sampling, options_of
from gqsvt_compiler.cli.delivery import warn
from gqsvt_compiler.cli.spec_flags import spec_of
from gqsvt_compiler.cli.terminal import show

SUMMARY = "apply the circuit to a state"
USAGE = "gqsvt simulate [SPEC] [options]"
EXAMPLES = ["gqsvt simulate spec.toml --state 0.6,0,0,0.8 --shots 1000"]


def define(parser: argparse.ArgumentParser) -> None:
    add_circuit_options(parser)
    add_sampling(parser)
    parser.add_argument("--json", action="store_true", help="as JSON")


def run(arguments: Namespace) -> int:
    from gqsvt_compiler import api

    result = api.simulate(spec_of(arguments), shots=arguments.shots, seed=arguments.seed, **options_of(arguments))
    show(json.dumps(asdict(result), default=_as_pairs) if arguments.json else str(result))
    warn(result.warnings)
    return 0


def _as_pairs(vector: Iterable[complex]) -> list[list[float]]:
    return [[z.real, z.imag] for z in vector]
