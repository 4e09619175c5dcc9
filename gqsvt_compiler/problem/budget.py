"""The error that the contract allows in scale x block, in f's own units."""

CONTRACT = 1e-9  # Of the scale, on top of the spec's epsilon.


def allowed_error(epsilon: float, scale: float) -> float:
    return epsilon + CONTRACT * scale
