"""`gqsvt targets`."""

from __future__ import annotations

import argparse
from argparse import Namespace

from gqsvt_compiler.cli.delivery import STANDARD_OUTPUT, deliver, output_path
from gqsvt_compiler.cli.terminal import show
from gqsvt_compiler.errors import InputError

SUMMARY = "list the built-in devices, or describe or save one"
USAGE = None
EXAMPLES = ["gqsvt targets google-willow", "gqsvt targets ibm-heron -o device.json"]


def define(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", nargs="?", metavar="NAME|FILE", help="a device file, or JSON from IBM or Braket")
    parser.add_argument("-o", "--output", type=output_path, metavar="OUT.json", help="save it as a device file")


def run(arguments: Namespace) -> int:
    from gqsvt_compiler.targets import builtin_targets, describe, load_target
    from gqsvt_compiler.targets.saving import device_json

    if arguments.output and not arguments.target:
        raise InputError("name the target to save, as in gqsvt targets ibm-heron -o device.json")
    chosen = [load_target(arguments.target)] if arguments.target else builtin_targets()
    if arguments.output:
        deliver({arguments.output: device_json(chosen[0], arguments.output)})
    if arguments.output != STANDARD_OUTPUT:
        show("\n\n".join(map(describe, chosen)))
    return 0
