"""Compare `solve_phases` with other phase solvers, and print Markdown tables.

    pip install . -r benchmarks/requirements-phases.txt
    python benchmarks/phases.py

Each solver runs in a process of its own, on one thread. docs/benchmarks-phases.md gives the method.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="agg", JAX_ENABLE_X64="1")

import argparse
import contextlib
import io
import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import metadata
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray
from scipy.special import jv
from scipy.stats import binom

from gqsvt_compiler.phases import solve_phases
from gqsvt_compiler.polynomials import Domain, approximate, request_from
from gqsvt_compiler.polynomials.chebyshev import laurent, maximum
from gqsvt_compiler.polynomials.sampling import circle_maximum

OURS = "gqsvt-compiler"
POINTS = np.exp(2j * np.pi * np.append(np.random.default_rng(1).random(255), 0))
REPEAT_BELOW = 8.0  # Seconds. A quicker solve is run twice, so that caches and compilation are not counted.
PATIENCE = 2  # Time-outs after which a solver is left out of the remaining accuracy tables.

# A solver takes P and returns a function that, outside the timing, gives what its angles make at POINTS.
Response = Callable[[], tuple[NDArray, float]]
Solver = Callable[[NDArray], Response]


def run(layers: Iterable[NDArray]) -> NDArray:
    """<0| last D ... D first |0> at POINTS, one layer at a time."""
    state = np.array([1 / POINTS, 0 * POINTS])
    for layer in layers:
        state[0] *= POINTS
        state = layer @ state
    return state[0]


def run_gqsp(theta: Any, phi: Any, lam: Any) -> NDArray:
    turn, cos, sin = np.exp(1j * np.asarray(phi)), np.cos(theta), np.sin(theta)
    layers = np.moveaxis(np.array([[turn * cos, turn * sin], [sin, -cos]]), -1, 0)
    return np.exp(1j * lam) * run(layers)


def run_xz(lam: Any, phi: Any, theta: Any) -> NDArray:
    """exp(iλZ) exp(iφ_0 X) exp(iθ_0 Z) D ... D exp(iφ_n X) exp(iθ_n Z)."""
    turn, cos, sin = np.exp(1j * np.asarray(theta)), np.cos(np.asarray(phi)), 1j * np.sin(np.asarray(phi))
    layers = np.moveaxis(np.array([[cos * turn, sin / turn], [sin * turn, cos / turn]]), -1, 0)
    return np.exp(1j * float(lam)) * run(layers[::-1])


def ours() -> Solver:
    def solve(p: NDArray) -> Response:
        found = solve_phases(p)
        return lambda: (run_gqsp(found.theta, found.phi, found.lam), found.scale)

    return solve


def nlft_qsp() -> Solver:
    from nlft_qsp import GQSPPhaseFactors, Polynomial

    def solve(p: NDArray) -> Response:
        found = GQSPPhaseFactors.solve(Polynomial(p.astype(complex).tolist()))
        return lambda: (run_xz(found.lbd, found.phi, found.theta), 1.0)

    return solve


def qrisp() -> Solver:
    from qrisp.algorithms.gqsp.gqsp_angles import gqsp_angles

    def solve(p: NDArray) -> Response:
        angles, alpha = gqsp_angles(p.astype(complex))
        theta, phi, lam = map(np.asarray, angles)
        return lambda: (run_xz(lam, phi, theta), float(alpha))

    return solve


def qualtran() -> Solver:
    from qualtran.bloqs.qsp.fft_qsp import fft_complementary_polynomial
    from qualtran.bloqs.qsp.generalized_qsp import qsp_phase_factors

    def solve(p: NDArray) -> Response:
        q = fft_complementary_polynomial(p, tolerance=1e-12, num_modes=64 * len(p))
        angles = qsp_phase_factors(p, np.conj(q[::-1]))  # Its peeling is stable only with Q this way round.
        return lambda: (run_gqsp(*angles), 1.0)

    return solve


def pennylane() -> Solver:
    from pennylane import poly_to_angles

    def solve(p: NDArray) -> Response:
        theta, phi, lam = np.asarray(poly_to_angles(p, "GQSP"))
        # A later layer's λ passes through D into the φ of the layer before.
        return lambda: (run_gqsp(theta, phi + np.append(lam[1:], 0), lam[0]), 1.0)

    return solve


def pyqsp() -> Solver:
    from pyqsp.sym_qsp_opt import newton_solver

    def solve(p: NDArray) -> Response:
        if np.iscomplexobj(p) or not np.array_equal(p, p[::-1]):
            raise NotImplementedError  # It takes real f of one parity, for which P(z²) = z^d f(cos θ).
        degree = len(p) - 1
        a = 2 * p[(degree + 1) // 2 :]
        a[0] /= 2 - degree % 2
        angles = newton_solver(a, degree % 2, crit=1e-12)[3].full_phases

        def response() -> tuple[NDArray, float]:
            cos, sin = np.cos(angles), 1j * np.sin(angles)
            layers = np.moveaxis(np.array([[cos, sin], [sin, cos]]), -1, 0).copy()
            hadamard = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
            layers[0], layers[-1] = layers[0] @ hadamard, hadamard @ layers[-1]
            centring = np.exp(0.5j * degree * np.angle(POINTS))
            return (run(layers) / centring).imag * centring, 1.0

        return response

    return solve


SOLVERS: dict[str, Callable[[], Solver]] = {
    OURS: ours,
    "nlft-qsp": nlft_qsp,
    "Qrisp": qrisp,
    "Qualtran": qualtran,
    "PennyLane": pennylane,
    "pyqsp": pyqsp,
}


def random_complex(d: int) -> NDArray:
    p = np.random.default_rng(d).normal(size=(d + 1, 2)) @ [1, 1j]
    return 0.9 * p / circle_maximum(p)


def families(d: int) -> dict[str, NDArray]:
    """P for each family, at even d. Of a series with one parity, P's zero coefficients are left out."""
    k = np.arange(d + 1)
    evolution = np.array([2, -2j, -2, 2j])[k % 4] * jv(k, d - 12 * d ** (1 / 3))
    evolution[0] /= 2
    cos = laurent(evolution.real)[::2]
    inverse = approximate(request_from("inverse", epsilon=1e-3), Domain(1, 1, (((np.log(d) + 5) / d, 1),))).chebyshev
    return {
        "random complex, max 0.9": random_complex(d),
        "coefficients near zero": random_complex(d) * 10 ** np.random.default_rng(0).uniform(-18, 0, d + 1),
        "inverse, max 0.999": 0.999 * laurent(inverse / maximum(inverse))[::2],
        "0.999 exp(-itx)": 0.999 * laurent(evolution),
        "0.999 cos(tx)": 0.999 * cos,
        "(1 - 1e-9) cos(tx)": (1 - 1e-9) * cos,
        "cos(tx)": cos,
        "exp(-itx)": laurent(evolution),
        "T_d": laurent(1.0 * (k == d))[::2],
        "((1+x)/2)^d": binom.pmf(np.arange(2 * d + 1), 2 * d, 0.5),
    }


@dataclass(frozen=True)
class Result:
    seconds: float
    error: float
    scale: float
    megabytes: float


def serve(name: str, connection: Connection) -> None:
    warnings.simplefilter("ignore")
    solve = SOLVERS[name]()
    connection.send("ready")
    while True:
        p = connection.recv()
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                start = time.process_time()
                response = solve(p.copy())
                seconds = time.process_time() - start
        except Exception as error:
            connection.send("n/a" if isinstance(error, NotImplementedError) else "raises")
            continue
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        connection.send("solved")
        made, scale = response()
        connection.send(Result(seconds, abs(made - polyval(POINTS, p) / scale).max(), scale, megabytes))


class Worker:
    """One solver's process, started when needed and again after a time-out."""

    def __init__(self, name: str) -> None:
        self.name, self.timeouts = name, 0
        self.process: Any = None

    def measure(self, p: NDArray, limit: float) -> Result | str:
        if version(self.name) == "absent":
            return "absent"
        first = self._once(p, limit)
        if isinstance(first, str) or first.seconds > REPEAT_BELOW:
            return first
        second = self._once(p, limit)
        return second if isinstance(second, Result) and second.seconds < first.seconds else first

    def _once(self, p: NDArray, limit: float) -> Result | str:
        try:
            if self.process is None:
                context = multiprocessing.get_context("spawn")
                self.connection, other_end = context.Pipe()
                self.process = context.Process(target=serve, args=(self.name, other_end), daemon=True)
                self.process.start()
                other_end.close()
                self.connection.recv()
            self.connection.send(p)
            if self.connection.poll(limit):
                outcome = self.connection.recv()
                return self.connection.recv() if outcome == "solved" else outcome
            self.timeouts += 1
            outcome = f"over {limit:g} s"
        except (EOFError, ConnectionError):
            outcome = "crashes"
        self.stop()
        return outcome

    def stop(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.join()
            self.process = None


def version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "checkout" if name == OURS else "absent"


def row(label: str, workers: list[Worker], p: NDArray, limit: float) -> str:
    """`workers[0]` is ours: its cell has seconds, and the others their time over that."""
    results = [worker.measure(p, limit) if worker.timeouts < PATIENCE else "not run" for worker in workers]
    own, cells = results[0], [label]
    for result in results:
        if isinstance(result, str):
            cells.append(result)
            continue
        ratio = result is not own and isinstance(own, Result)
        taken = f"{three_figures(result.seconds / own.seconds)}×" if ratio else f"{result.seconds:.2g} s"
        scale = "" if result.scale == 1 else f", scale {result.scale:.5g}"
        cells.append(f"{result.error:.0e}, {taken}{scale}")
    return "| " + " | ".join(cells) + " |"


def three_figures(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}"


def heading(title: str, corner: str, workers: list[Worker]) -> None:
    print(f"\n## {title}\n\n| {corner} | " + " | ".join(worker.name for worker in workers) + " |")
    print("| --- " * (len(workers) + 1) + "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--limit", type=float, default=10, help="seconds a solve in the accuracy tables")
    parser.add_argument("--degrees", type=int, nargs="*", default=[100, 1_000, 10_000], help="even, from 100")
    parser.add_argument("--speed-degrees", type=int, nargs="*", default=[1_024, 8_192, 50_000])
    parser.add_argument("--largest", type=int, default=500_000, help="the degree of the memory test")
    options = parser.parse_args()
    print(f"Python {sys.version.split()[0]}, " + ", ".join(f"{n} {version(n)}" for n in ("numpy", *SOLVERS)))

    workers = [Worker(name) for name in SOLVERS]
    heading("Speed: random complex, max 0.9", "d", workers[:4])
    for d in options.speed_degrees:
        # nlft-qsp is the solver to beat, so it is waited for. Another is dropped at its first time-out.
        workers[1].timeouts = 0
        for worker in workers[2:]:
            worker.timeouts *= PATIENCE
        print(row(f"{d:,}", workers[:4], random_complex(d), options.limit * (1 + d // 8_000)), flush=True)
    for worker in workers:
        worker.timeouts = 0
    for d in options.degrees:
        heading(f"Accuracy at d = {d:,}", "family", workers)
        for label, p in families(d).items():
            print(row(label, workers, p, options.limit), flush=True)
    for worker in workers:
        worker.stop()

    result = workers[0].measure(random_complex(options.largest), 600)
    print(f"\n## Size: random complex, max 0.9, d = {options.largest:,}\n")
    if isinstance(result, Result):
        print(f"Error {result.error:.0e}, {result.seconds:.2g} s, peak memory {result.megabytes:,.0f} MB.")
    else:
        print(result)
    workers[0].stop()


if __name__ == "__main__":
    main()
