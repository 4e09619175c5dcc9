"""A target in words."""

import textwrap

from gqsvt_compiler.targets.model import JOB_QUANTITIES, ErrorRates, JobLimit, Target
from gqsvt_compiler.text.printing import printable

_LINE_WIDTH = 100


def describe(target: Target) -> str:
    """The target's name, then its facts on indented lines."""
    rates: dict[str, ErrorRates] = {
        "two-qubit": target.edge_errors,
        "one-qubit": target.qubit_errors,
        "readout": target.readout_errors,
    }
    dead = f" ({len(target.dead_qubits)} dead)" if target.dead_qubits else ""
    dead_edges = f" ({len(target.dead_edges)} more dead)" if target.dead_edges else ""
    one_way = " one-way" if target.directed else ""
    facts = {
        "about": target.description,
        "qubits": f"{target.qubits}{dead}" if target.qubits else "as many as needed",
        "coupling": "all-to-all" if target.edges is None else f"{len(target.edges)}{one_way} edges{dead_edges}",
        "gates": ", ".join(target.gates),
        "errors": ", ".join(f"{kind} {rate.typical:.2g}" for kind, rate in rates.items() if rate),
        "source": target.source,
        "limits": " ".join(map(_limit, target.job_limits)),
        "cautions": " ".join(f"With --dialect {dialect}: {text}." for dialect, text in target.cautions.items()),
    }
    lines = [printable(target.name)]
    for label, fact in facts.items():
        start = f"  {label:<10}"
        lines += textwrap.wrap(
            printable(fact),
            _LINE_WIDTH,
            initial_indent=start,
            subsequent_indent=" " * len(start),
            break_on_hyphens=False,
        )
    return "\n".join(lines)


def _limit(limit: JobLimit) -> str:
    bounds = " and ".join(f"{most:,} {JOB_QUANTITIES[quantity]}" for quantity, most in limit.most.items())
    return f"{bounds} for {limit.service}" + (f" ({limit.source})." if limit.source else ".")
