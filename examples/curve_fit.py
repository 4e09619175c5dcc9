"""Fit a cubic to 16 noisy points by both least-squares methods."""

import numpy as np
from numpy.polynomial import legendre

import gqsvt_compiler as gqsvt

t = np.linspace(-1, 1, 16)
y = np.sin(2.5 * t) + 0.5 * t**2 + np.random.default_rng(0).normal(scale=0.05, size=len(t))
design = legendre.legvander(t, 3)  # Orthogonal polynomials keep the condition number, and so the degree, low.

fits = {method: gqsvt.lstsq(design, y, method=method) for method in ("cgls", "inverse")}
print(fits["cgls"])

classical = np.linalg.lstsq(design, y)[0]
for method, fit in fits.items():
    distance = np.linalg.norm(fit.solution - classical)
    print(f"{method}: degree {fit.degree}, {fit.total_queries} queries in all, {distance:.1e} from NumPy")
