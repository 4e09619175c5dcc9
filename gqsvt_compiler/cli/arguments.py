"""The command line's grammar. Nothing heavy is imported here, so help comes at once."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gqsvt_compiler import __version__

# Each flag sets the spec key of its name.
POLYNOMIAL_FLAGS = {
    "monomial": "coefficients, lowest first, with commas between; or a file",
    "chebyshev": "the same in the Chebyshev basis",
    "function": "inverse, evolution, cos, sin, sign, threshold, bandpass, filter, gibbs, power or sqrt",
    "expression": "a formula in x, such as 'exp(-x^2)'",
    "epsilon": "the absolute error allowed in a function",
    "variable": "matrix (f of A, the default) or normalized (f of A/alpha)",
    "time": "of evolution, cos and sin",
    "kappa": "of inverse and power: a bound on the condition number",
    "gap": "of sign, threshold, bandpass and filter: how far the spectrum keeps from a jump",
    "cutoff": "of threshold",
    "keep": "of threshold: above or below",
    "low": "of bandpass",
    "high": "of bandpass",
    "center": "of filter: the eigenvalue to keep",
    "width": "of filter: how far center may be from that eigenvalue",
    "beta": "of gibbs",
    "shift": "of gibbs",
    "exponent": "of power",
}
MATRIX_FLAGS = {
    "matrix": "a file (CSV, text, .npy, .npz, .mat, Matrix Market), or rows such as '1,2;3,4'",
    "pauli": "a Pauli sum such as '0.5 X0 Z1 + 0.2 Y1', or a file",
    "qasm": "your own block encoding U, in OpenQASM 2 or 3",
    "ancillas": "how many of U's first qubits are ancillas",
    "alpha": "A is alpha times the encoded block",
    "sigma-min": "a lower bound on the non-zero singular values",
    "sigma-max": "an upper bound on the singular values",
    "eigenvalues": "LOW,HIGH: bounds on the eigenvalues",
    "transform": "eigen, right, left or diamond",
}
SPEC_KEYS = [flag.replace("-", "_") for flag in (*POLYNOMIAL_FLAGS, *MATRIX_FLAGS)]
STANDARD_OUTPUT = Path("-")

_QUICK = "--function evolution --time 2 --epsilon 1e-6 --pauli '0.6 X0 + 0.4 Z0 Z1 + 0.3 X1'"
_EXAMPLES = {
    "compile": [
        "gqsvt compile spec.toml --target ibm-heron --dialect ibm -o out.qasm --report out.json",
        f"gqsvt compile {_QUICK} -o out.qasm",
        "gqsvt compile --monomial 0,0.5,0,0.25 --matrix A.csv --target grid:3x3 -o out.qasm",
    ],
    "report": [
        "gqsvt report spec.toml --target line:12 --compare",
        "gqsvt report spec.toml --html report.html",
    ],
    "verify": ["gqsvt verify spec.toml out.qasm"],
    "simulate": ["gqsvt simulate spec.toml --state 0.6,0,0,0.8 --shots 1000"],
    "phases": ["gqsvt phases --function sign --gap 0.1 --epsilon 1e-6 --convention pennylane -o phases.json"],
    "lstsq": ["gqsvt lstsq A.csv b.csv --tolerance 1e-6 --report run.json --plot run.png"],
    "targets": ["gqsvt targets google-willow"],
}


def parse(argv: Sequence[str]) -> argparse.Namespace:
    return _parser().parse_args(_with_values_attached(argv))


def outputs(arguments: argparse.Namespace) -> list[Path]:
    return [path for name in ("output", "report", "html", "plot") if (path := getattr(arguments, name, None))]


def _with_values_attached(argv: Sequence[str]) -> list[str]:
    """argparse takes a value such as -0.5,1 or -x^2 for a flag, unless it is joined on by =."""
    valued = {f"--{flag}" for flag in (*POLYNOMIAL_FLAGS, *MATRIX_FLAGS, "state", "tolerance")}
    joined: list[str] = []
    for word in argv:
        if joined and joined[-1] in valued and re.match(r"-(?!-|[oh]$)", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _examples(lines: Sequence[str]) -> dict[str, Any]:
    epilog = "examples:\n" + "\n".join(f"  {line}" for line in lines)
    return {"epilog": epilog, "formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gqsvt",
        description="Compile a polynomial or a function of a matrix to a routed, verified quantum circuit.\n"
        "Exit status: 0 done; 1 verification failed or tolerance not reached; 2 bad input.",
        **_examples([_EXAMPLES["compile"][1], *(lines[0] for lines in _EXAMPLES.values())]),
    )
    parser.add_argument("--version", action="version", version=f"gqsvt-compiler {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, define in (
        ("compile", "write the circuit", _compile),
        ("report", "give the costs, without writing a circuit", _report),
        ("verify", "check a written circuit against its spec", _verify),
        ("simulate", "apply the circuit to a state", _simulate),
        ("phases", "write the phase angles", _phases),
        ("lstsq", "solve least squares on simulated circuits", _lstsq),
        ("targets", "list the built-in devices, or describe one", _targets),
    ):
        operands = "[SPEC] QASM" if name == "verify" else "[SPEC]"
        usage = None if name in ("lstsq", "targets") else f"gqsvt {name} {operands} [options]"
        define(commands.add_parser(name, help=summary, description=summary, usage=usage, **_examples(_EXAMPLES[name])))
    return parser


def _spec(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("spec", nargs="?", type=Path, metavar="SPEC", help="a TOML or JSON spec; flags override it")
    for title, flags in (("polynomial or function", POLYNOMIAL_FLAGS), ("matrix", MATRIX_FLAGS)):
        group = parser.add_argument_group(title)
        for flag, meaning in flags.items():
            group.add_argument(f"--{flag}", metavar="X", help=meaning)


def _circuit(parser: argparse.ArgumentParser) -> None:
    _spec(parser)
    add = parser.add_argument
    add("--target", metavar="NAME|FILE", help="the device (default all-to-all); see `gqsvt targets`")
    add(
        "--strategy",
        default="auto",
        metavar="NAME",
        help="auto (least two-qubit gates x scale), directional, polyphase, folded, parity-split or controlled-walk",
    )
    add("--effort", type=int, default=1, metavar="0-3", help="how long to search for a layout (default 1)")
    add("--least-scale", action="store_true", help="put the least scale before the fewest gates")
    add("--max-qubits", type=int, metavar="N", help="use at most N qubits")
    add(
        "--state",
        help="prepare this input first: an index, bits, amplitudes with commas, 'uniform' or a file",
    )


def _measure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--measure", action="store_true", help="end by measuring the system, then the ancillas")


def _dialect(parser: argparse.ArgumentParser, choices: str) -> None:
    parser.add_argument("--dialect", default="default", metavar="NAME", help=choices)


def _sampling(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=_count, metavar="N", help="sample, in place of exact probabilities")
    parser.add_argument("--seed", type=int, default=0, help="for the shots (default 0)")


def _output(text: str) -> Path:
    return STANDARD_OUTPUT if text in ("/dev/stdout", "/dev/fd/1") else Path(text)


def _count(text: str) -> int:
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def _compile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=_output, required=True, metavar="OUT.qasm", help="- for standard output")
    parser.add_argument("--report", type=_output, metavar="OUT.json", help="write the report too")
    _dialect(parser, "default, ibm, braket, qasm2, cirq-json or ionq-json")
    parser.add_argument("--flat", action="store_true", help="write every gate out, with no definitions")
    _circuit(parser)
    _measure(parser)


def _report(parser: argparse.ArgumentParser) -> None:
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="as JSON")
    form.add_argument(
        "--html", nargs="?", const=STANDARD_OUTPUT, type=_output, metavar="FILE", help="as one page with plots"
    )
    parser.add_argument("-o", "--output", type=_output, metavar="FILE", help="write it there")
    parser.add_argument("--compare", action="store_true", help="show every strategy side by side")
    _circuit(parser)
    _measure(parser)


def _verify(parser: argparse.ArgumentParser) -> None:
    _spec(parser)
    parser.add_argument("circuit", type=Path, metavar="QASM", help="a file that `gqsvt compile` wrote")
    parser.add_argument("--json", action="store_true", help="as JSON")


def _simulate(parser: argparse.ArgumentParser) -> None:
    _circuit(parser)
    _sampling(parser)
    parser.add_argument("--json", action="store_true", help="as JSON")


def _phases(parser: argparse.ArgumentParser) -> None:
    _spec(parser)
    parser.add_argument("--convention", choices=("paper", "pennylane"), default="paper")
    parser.add_argument("--format", choices=("json", "csv"), help="default: by the output's ending, else json")
    parser.add_argument("-o", "--output", type=_output, metavar="FILE", help="write them there")


def _lstsq(parser: argparse.ArgumentParser) -> None:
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
    _sampling(parser)
    add("--report", type=_output, metavar="OUT.json", help="write the solution and each iteration's costs")
    add("--plot", type=Path, metavar="OUT.png", help="write the convergence plot (.png, .svg or .pdf)")
    add("--circuits", type=Path, metavar="FOLDER", help="write every circuit as OpenQASM")
    add("--target", metavar="NAME|FILE", help="the device that the circuits are compiled for")
    _dialect(parser, "of the circuits: default, ibm, braket or qasm2")


def _targets(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", nargs="?", metavar="NAME|FILE")
