"""Matrices, vectors and Pauli sums from the files people save; circuits are in `inputs.qasm`."""

from gqsvt_compiler.inputs.data.files import read_matrix, read_pauli, read_vector

__all__ = ["read_matrix", "read_pauli", "read_vector"]
