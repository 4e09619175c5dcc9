"""`gqsvt lstsq`."""

from __future__ import annotations

import argparse
from argparse import Namespace
from pathlib import Path

from gqsvt_compiler.cli.circuit_flags import add_dialect, add_sampling
from gqsvt_compiler.cli.delivery import STANDARD_OUTPUT, deliver, output_path
from gqsvt_compiler.cli.terminal import say, show

SUMMARY = "solve least squares on simulated circuits"
USAGE = None
EXAMPLES = ["gqsvt lstsq A.csv b.csv --tolerance 1e-6 --report run.json --plot run.png"]


def define(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("a", type=Path, metavar="A_FILE", help="the matrix")
    add("b", type=Path, metavar="B_FILE", help="the right-hand side")
    add(
        "--method",
        choices=("cgls", "inverse"),
        default="cgls",
        help="the paper's solver (default), or one circuit",
    )
    add("--tolerance", type=float, default=1e-6, metavar="E", help="of the solution, relative (default 1e-6)")
    add("--max-iterations", type=int, metavar="N", help="of cgls")
    add_sampling(parser)
    add("--report", type=output_path, metavar="OUT.json", help="write the solution and each iteration's costs")
    add("--plot", type=Path, metavar="OUT.png", help="write the convergence plot (.png, .svg or .pdf)")
    add("--circuits", type=Path, metavar="FOLDER", help="write every circuit as OpenQASM")
    add("--target", metavar="NAME|FILE", help="the device that the circuits are compiled for")
    add_dialect(parser, "of the circuits: default, ibm, braket or qasm2")


def run(arguments: Namespace) -> int:
    from gqsvt_compiler.algorithms import least_squares
    from gqsvt_compiler.algorithms.least_squares.export import prepared_files

    files_of = prepared_files(arguments.report, arguments.plot, arguments.circuits, arguments.dialect)
    options = ("method", "tolerance", "max_iterations", "shots", "seed", "target")
    result = least_squares.lstsq(arguments.a, arguments.b, **{key: getattr(arguments, key) for key in options})
    contents = files_of(result)
    deliver(contents)
    if STANDARD_OUTPUT not in contents:
        show(str(result))
    if not result.converged:
        say(f"gqsvt: tolerance not reached: {result.reason}")
    return 0 if result.converged else 1
