"""Compile time and memory against the degree, beside Qiskit. docs/benchmarks.md gives the method.

python benchmarks/scaling.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import problems

DEGREES = (3, 100, 1_000, 10_000, 100_000)
QISKIT_DEGREES = (3, 100, 1_000)


def measured(*arguments: object) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of a fresh Python process."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output


def transpile_alone(spec: Path, device: Path) -> None:
    import peers

    circuit = peers.Job(spec).circuit(ladder=True)
    started = time.perf_counter()
    routed = peers.by_qiskit(circuit, json.loads(device.read_text()), 0)
    print(json.dumps([time.perf_counter() - started, peers.two_qubit_costs(routed)[0]]))


def table(folder: Path, matrix: dict, device_name: str, command: list, degrees: tuple, with_qiskit: tuple) -> None:
    device = problems.write_device(folder, device_name)
    print("| degree | seconds | MB | 2q gates | Qiskit's time / ours | Qiskit's memory / ours | Qiskit's 2q gates |")
    print("| --- " * 7 + "|")
    for degree in degrees:
        spec = problems.write_spec(folder, "scaling", problems.series(degree), matrix)
        seconds, memory, _ = measured("-m", "gqsvt_compiler", command[0], spec, "--target", device, *command[1:])
        gates = json.loads((folder / "report.json").read_text())["two_qubit_gates"]
        theirs = ["not run"] * 3
        if degree in with_qiskit:
            _, their_memory, output = measured(__file__, spec, device)
            their_seconds, their_gates = json.loads(output)
            theirs = [f"{their_seconds / seconds:.2f}", f"{their_memory / memory:.1f}", f"{their_gates:,}"]
        print(f"| {degree:,} | {seconds:.1f} | {memory:.0f} | {gates:,} | {' | '.join(theirs)} |", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("`gqsvt compile`, 4-spin Ising ring, heavy-hex:19\n")
        command = ["compile", "-o", folder / "out.qasm", "--report", folder / "report.json"]
        table(folder, problems.spins(4, "Z", "X", ring=True), "heavy-hex:19", command, DEGREES, QISKIT_DEGREES)
        print("\n`gqsvt report`, 50-spin Ising chain, heavy-hex:156\n")
        command = ["report", "--json", "-o", folder / "report.json"]
        table(folder, problems.spins(50, "Z", "X", ring=False), "heavy-hex:156", command, (10, 100_000), (10,))


if __name__ == "__main__":
    transpile_alone(*map(Path, sys.argv[1:])) if sys.argv[1:] else main()
