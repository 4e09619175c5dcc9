"""The only way from a problem to a circuit: list the plans, choose one by its cost, and build it."""
