"""The earlier home of `apply_block`."""

from gqsvt_compiler.passes.simulate.run import apply_block

__all__ = ["apply_block"]
