"""Operators of other libraries, as Pauli terms."""

from gqsvt_compiler.inputs.objects.cirq_values import is_pauli as is_operator
from gqsvt_compiler.inputs.objects.cirq_values import pauli_terms

__all__ = ["is_operator", "pauli_terms"]
