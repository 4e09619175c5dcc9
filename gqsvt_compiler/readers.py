"""A released name for `inputs.data`."""

from gqsvt_compiler.inputs.data import read_matrix, read_pauli, read_vector

__all__ = ["read_matrix", "read_pauli", "read_vector"]
