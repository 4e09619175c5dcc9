"""The guess at two-qubit gates, for code that has no objective at hand."""

from gqsvt_compiler.passes.cost.two_qubit import TwoQubitGates

estimated_cx = TwoQubitGates().guess
