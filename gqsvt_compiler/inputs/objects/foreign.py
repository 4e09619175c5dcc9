"""What the readers of other libraries' objects share."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

from gqsvt_compiler import limits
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


def given_order(used: Iterable[Any], qubits: Any, first: Callable[[int], Iterable[Any]] = range) -> list[Any]:
    """`qubits` if it lists them, or else the `first` so many. The `used` ones must be among them."""
    listed = isinstance(qubits, list | tuple | range) or is_instance(qubits, "pennylane.wires", "Wires")
    count = len(qubits) if listed else numbers.whole_number(qubits, least=1)
    limits.require(count, limits.QUBITS, "the number of qubits")
    order = list(qubits if listed else first(count))
    try:
        known = set(order)
    except TypeError:
        known = set()
    if len(known) < count:
        raise InputError("the qubits must be distinct, and each one qubit or wire")
    if missing := [qubit for qubit in used if qubit not in known]:
        raise InputError(f"qubits leaves out {quoted(missing[0])}; list every qubit that is acted on")
    if not order:
        raise InputError("no qubit is acted on; name the qubits with qubits=[...]")
    return order
