"""GQSP rotations for a polynomial on the unit circle. Every solve is multiplied back out and checked."""

from gqsvt_compiler.phases.definite_parity import QspAngles, qsp_angles
from gqsvt_compiler.phases.documents import angles_document, phases_document
from gqsvt_compiler.phases.solve import Phases, Rotations, scale_for, solve_phases, solve_rotations

__all__ = [
    "Phases",
    "QspAngles",
    "Rotations",
    "angles_document",
    "phases_document",
    "qsp_angles",
    "scale_for",
    "solve_phases",
    "solve_rotations",
]
