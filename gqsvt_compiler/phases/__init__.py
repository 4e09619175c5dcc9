"""From a polynomial to its signal-processing rotations."""
