"""Solve -u'' = 1 on (0, 1), with u = 0 at both ends, on 8 grid points."""

import numpy as np

import gqsvt_compiler as gqsvt

points = 8
spacing = 1 / (points + 1)
laplacian = {"banded": {"size": points, "diagonals": {-1: -1 / spacing**2, 0: 2 / spacing**2, 1: -1 / spacing**2}}}
source = np.ones(points)

run = gqsvt.simulate("inverse", laplacian, epsilon=1e-5, state=source)
solution = run.result.real * np.linalg.norm(source)  # The circuit takes the source as a unit vector.

x = spacing * np.arange(1, points + 1)
error = abs(solution - x * (1 - x) / 2).max()
print("u =", solution.round(5))
print(f"success probability {run.success_probability:.3g}; largest distance from x(1 - x)/2: {error:.1e}")
