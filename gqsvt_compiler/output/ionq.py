"""A native program as the `input` of a job for IonQ's API, which takes JSON with angles in turns."""

import json
import math

from gqsvt_compiler.output.checks import require_small_for_json, require_writable
from gqsvt_compiler.output.dialects import IONQ_GATES, require_gates
from gqsvt_compiler.passes.cost.count import gates_by_name
from gqsvt_compiler.passes.ir.ops import Native, value_of
from gqsvt_compiler.passes.ir.program import Program


def to_ionq_json(program: Program) -> str:
    """The service measures every qubit at the end, so the circuit holds no measurement."""
    require_writable(program, ())
    require_gates("IonQ JSON", gates_by_name(program), IONQ_GATES, "an IonQ target such as ionq-forte")
    require_small_for_json(program)
    entries = ",\n".join(json.dumps(_entry(op)) for op in program.unrolled() if isinstance(op, Native))
    return f'{{"gateset": "native", "qubits": {program.width}, "circuit": [\n{entries}\n]}}\n'


def _entry(gate: Native) -> dict[str, object]:
    *phases, last = (value_of(parameter, ()) / math.tau for parameter in gate.parameters)
    if len(gate.qubits) == 1:
        return {"gate": gate.name, "target": gate.qubits[0], "phase": math.remainder(last, 1)}
    return {
        "gate": gate.name,
        "targets": gate.qubits,
        **({"phases": phases} if phases else {}),
        "angle": last,
    }
