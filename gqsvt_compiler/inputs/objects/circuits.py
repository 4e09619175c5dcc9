"""Circuits of other libraries, as ops."""

from gqsvt_compiler.inputs.objects.cirq_values import circuit_ops, is_circuit

__all__ = ["circuit_ops", "is_circuit"]
