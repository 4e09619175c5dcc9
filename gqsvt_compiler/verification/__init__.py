"""Checks of a written circuit against its spec, and those made while compiling (docs/verification.md)."""
