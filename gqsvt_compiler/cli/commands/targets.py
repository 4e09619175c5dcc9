"""`gqsvt targets`."""

from __future__ import annotations

import argparse
from argparse import Namespace

from gqsvt_compiler.cli.terminal import show

SUMMARY = "list the built-in devices, or describe one"
USAGE = None
EXAMPLES = ["gqsvt targets google-willow"]


def define(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", nargs="?", metavar="NAME|FILE")


def run(arguments: Namespace) -> int:
    from gqsvt_compiler.targets import builtin_targets, describe, load_target

    chosen = [load_target(arguments.target)] if arguments.target else builtin_targets()
    show("\n\n".join(map(describe, chosen)))
    return 0
