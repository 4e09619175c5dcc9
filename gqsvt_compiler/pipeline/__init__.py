"""The stages in order, and the choice among the circuits they offer."""
