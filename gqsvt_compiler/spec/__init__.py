"""What the user asked for: spec files and Python values, checked and typed."""

from gqsvt_compiler.spec.model import Spec
from gqsvt_compiler.spec.tables import load_spec, spec_from_table
from gqsvt_compiler.spec.values import spec_from_flags, spec_from_values

__all__ = ["Spec", "load_spec", "spec_from_flags", "spec_from_table", "spec_from_values"]
