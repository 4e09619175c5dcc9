"""Compile a polynomial of a matrix to a routed, verified quantum circuit."""

__version__ = "0.1.0"
