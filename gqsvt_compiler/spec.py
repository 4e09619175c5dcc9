"""A released name for `inputs.spec`."""

from gqsvt_compiler.inputs.spec import Spec, load_spec, spec_from_flags, spec_from_table, spec_from_values

__all__ = ["Spec", "load_spec", "spec_from_flags", "spec_from_table", "spec_from_values"]
