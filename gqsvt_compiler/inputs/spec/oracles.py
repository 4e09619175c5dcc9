"""The `matrix` table that holds a user's own circuit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import numbers
from gqsvt_compiler.inputs.objects import circuits
from gqsvt_compiler.inputs.spec import sources
from gqsvt_compiler.inputs.spec.keys import path_in, positive, under
from gqsvt_compiler.passes.ir.ops import Op
from gqsvt_compiler.problem import model


def options_for(value: object) -> tuple[str, ...]:
    """The keys that may stand beside this circuit."""
    return ("ancillas", "alpha", *(["qubits"] if circuits.is_circuit(value) else []))


def oracle(kind: str, table: Mapping[str, Any], folder: Path) -> model.Oracle:
    """`table[kind]` is a library's circuit, OpenQASM text or a path."""
    with under(kind):
        ops, width = _circuit(table[kind], folder, table.get("qubits"))
    if "ancillas" not in table:
        raise InputError("a circuit needs ancillas: how many of its first qubits are ancillas (0 if none)")
    with under("ancillas"):
        ancillas = numbers.whole_number(table["ancillas"])
        if ancillas >= width:
            raise InputError(f"{ancillas} leaves no system qubit in a circuit of {width}; give at most {width - 1}")
    with under("alpha"):
        return model.Oracle(ops, width, ancillas, positive(table.get("alpha", 1.0)))


def _circuit(value: Any, folder: Path, qubits: Any) -> tuple[tuple[Op, ...], int]:
    if circuits.is_circuit(value):
        return circuits.circuit_ops(value, qubits)

    from gqsvt_compiler.inputs.qasm import reading as qasm

    is_program = isinstance(value, str) and ";" in value and not sources.names_file(value, folder)
    circuit = qasm.parse_circuit(value, "the text") if is_program else qasm.read_circuit(path_in(folder, value))
    return circuit.ops, circuit.width
