"""GQSP rotations for a polynomial on the unit circle. Every solve is multiplied back out and checked."""

from gqsvt_compiler.phases.documents import phases_document
from gqsvt_compiler.phases.solve import Phases, Rotations, scale_for, solve_phases, solve_rotations

__all__ = ["Phases", "Rotations", "phases_document", "scale_for", "solve_phases", "solve_rotations"]
