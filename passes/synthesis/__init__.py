"""Exact circuits of one-qubit gates and CX for the standard building blocks."""
