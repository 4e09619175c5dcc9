"""Time and memory of whole commands against the degree, beside Qiskit. docs/benchmarks.md gives the method.

python benchmarks/scaling.py
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import problems

DEGREES = (3, 10, 100, 1_000, 10_000, 100_000)
MOST_QISKIT_DEGREE = 1_000
MOST_REPEATED_DEGREE = 20
REPEATS = 7
PEER = Path(__file__).with_name("peers.py")
# A child's peak memory starts from its parent's, so this process stays small and leaves the numerics to others.
SOLVE = "import sys, numpy, pathlib, peers; numpy.save(sys.argv[2], peers.Job(pathlib.Path(sys.argv[1])).angles())"
# Both sides get one thread, and start from compiled modules, as they do once installed.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
ENVIRONMENT |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")


def measured(*arguments: object) -> tuple[float, float, str]:
    """Seconds of CPU, peak megabytes and output of a fresh Python process."""
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=ENVIRONMENT, cwd=PEER.parent)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output


def series(degree: int, parity: int | None) -> dict:
    with ProcessPoolExecutor(1) as elsewhere:
        return elsewhere.submit(problems.series, degree, parity=parity).result()


def row(name: str, spec: Path, device: Path, degree: int, *, with_qiskit: bool, repeats: int) -> None:
    out, report, angles = (spec.with_name(each) for each in ("out.qasm", "report.json", "angles.npy"))
    commands = [["-m", "gqsvt_compiler", "compile", spec, "--target", device, "-o", out, "--report", report]]
    if with_qiskit:
        measured("-c", SOLVE, spec, angles)
        commands.append([PEER, spec, angles, device, out])
    runs = [[measured(*command) for command in commands] for _ in range(repeats)]
    (seconds, memory, _), *theirs = map(min, zip(*runs, strict=True))
    cells = [
        name,
        f"{degree:,}",
        f"{seconds:.2f}",
        f"{memory:.0f}",
        f"{json.loads(report.read_text())['two_qubit_gates']:,}",
    ]
    for their_seconds, their_memory, gates in theirs:
        cells += [f"{their_seconds / seconds:.2f}", f"{their_memory / memory:.1f}", f"{int(gates):,}"]
    print(f"| {' | '.join(cells + ['not run'] * 3 * (not theirs))} |", flush=True)


def main() -> None:
    print("| matrix | degree | seconds | MB | 2q gates | Qiskit's time / ours | its memory / ours | its 2q gates |")
    print("| --- " * 8 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = (problems.write_device(folder, device) for device in ("heavy-hex:19", "heavy-hex:156"))
        for name, matrix, device, degrees in (
            ("Ising ring", problems.spins(4, "Z", "X", ring=True), small, DEGREES),
            ("Heisenberg chain", problems.spins(4, "XYZ", "Z", ring=False), small, (3, 12)),
            ("oracle", problems.oracle(folder), small, (3, 15)),
            ("50 spins", problems.spins(50, "Z", "X", ring=False), large, (3, 100_000)),
        ):
            for degree in degrees:
                parity, transform = (1, "diamond") if "qasm" in matrix else (None, "eigen")
                spec = problems.write_spec(folder, "scaling", series(degree, parity), matrix, transform)
                repeats = REPEATS if degree <= MOST_REPEATED_DEGREE and device is small else 1
                row(name, spec, device, degree, with_qiskit=degree <= MOST_QISKIT_DEGREE, repeats=repeats)


if __name__ == "__main__":
    main()
