"""Solve -u'' = 1 on (0, 1), with u = 0 at both ends, on 8 grid points."""

import numpy as np

import gqsvt_compiler as gqsvt

points = 8
spacing = 1 / (points + 1)
second_difference = {"banded": {"size": points, "diagonals": {-1: -1, 0: 2, 1: -1}}}
source = np.ones(points)

run = gqsvt.simulate("inverse", second_difference, epsilon=1e-4, state=source)
solution = spacing**2 * run.result.real * np.linalg.norm(source)  # The circuit takes the source as a unit vector.

x = spacing * np.arange(1, points + 1)
error = abs(solution - x * (1 - x) / 2).max()
print("u =", solution.round(5))
print(f"success probability {run.success_probability:.3g}; largest distance from x(1 - x)/2: {error:.1e}")
