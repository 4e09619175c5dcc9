"""Circuits of other libraries, as ops. Whoever holds one has imported its library, so none is imported here."""

import importlib
from typing import Any, NamedTuple

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.objects.foreign import is_instance
from gqsvt_compiler.inputs.objects.own_circuit import OwnCircuit


class _CircuitLibrary(NamedTuple):
    """`reader` is the module beside this one whose `read` takes an instance of `module`.`kind`."""

    module: str
    kind: str
    reader: str
    takes_qubits: bool


_LIBRARIES = (
    _CircuitLibrary("cirq", "AbstractCircuit", "cirq_circuits", True),
    _CircuitLibrary("qiskit.circuit", "QuantumCircuit", "qiskit_circuits", False),
    _CircuitLibrary("qualtran", "Bloq", "qualtran_circuits", False),
    _CircuitLibrary("pennylane.tape", "QuantumScript", "pennylane_circuits", True),
)


def _library_of(value: object) -> _CircuitLibrary | None:
    return next((library for library in _LIBRARIES if is_instance(value, library.module, library.kind)), None)


def is_circuit(value: object) -> bool:
    return _library_of(value) is not None


def takes_qubits(value: object) -> bool:
    """Whether the circuit leaves the order of its qubits open."""
    library = _library_of(value)
    return library is not None and library.takes_qubits


def read(value: Any, qubits: Any) -> OwnCircuit:
    library = _library_of(value)
    if library is None:
        raise InputError(f"a {type(value).__name__} is not a circuit")
    reader = importlib.import_module(f"{__package__}.{library.reader}")
    try:
        circuit = reader.read(value, qubits) if library.takes_qubits else reader.read(value)
    except RecursionError:
        raise InputError("the circuit's gates are nested too deeply; flatten it") from None
    if not circuit.width:
        raise InputError("the circuit has no qubits")
    limits.require(circuit.width + circuit.allocated, limits.QUBITS, "the number of qubits")
    return circuit
