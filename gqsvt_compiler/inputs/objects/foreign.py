"""What the readers of other libraries' objects share."""

import sys
from typing import Any

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import numbers
from gqsvt_compiler.text.messages import quoted


def is_instance(value: object, module: str, *names: str) -> bool:
    """Whether `value` is of one of the module's classes. If the module is not loaded, it cannot be."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, name, ()) for name in names))


def coefficient(value: Any) -> complex:
    """A number from a library's own scalar: a tensor, a bound parameter or a constant expression."""
    try:
        return complex(value)
    except (TypeError, ValueError, RuntimeError, OverflowError):
        raise InputError(f"the coefficient {quoted(value)} is not one number; give every symbol a value") from None


def qubit_count(qubits: Any, library: str) -> int | None:
    if isinstance(qubits, list | tuple | range):
        raise InputError(f"{library} fixes the order of its qubits, so qubits can only be their number")
    return None if qubits is None else numbers.whole_number(qubits, least=1)
