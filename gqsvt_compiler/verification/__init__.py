"""Checks of a written circuit against NumPy."""
