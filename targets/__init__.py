"""The device model and the built-in devices."""

from gqsvt_compiler.targets.description import describe
from gqsvt_compiler.targets.loading import builtin_targets, load_target
from gqsvt_compiler.targets.model import Target

__all__ = ["Target", "builtin_targets", "describe", "load_target"]
