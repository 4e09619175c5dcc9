"""OpenQASM, Cirq and report writers."""
