"""From coefficients or a function to a Chebyshev series on [-1, 1]."""
