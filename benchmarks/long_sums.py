"""CPU time and peak memory of a fault-tolerant report on a random Pauli sum, at two sizes.

python benchmarks/long_sums.py
"""

import resource
import time

import numpy as np

import gqsvt_compiler as gqsvt

QUBITS = 40


def main() -> None:
    rng = np.random.default_rng(0)
    for count in (10_000, 100_000):
        words = map("".join, np.array(list("IXYZ"))[rng.integers(4, size=(count, QUBITS))])
        terms = dict(zip(words, rng.normal(size=count) * 100 / count, strict=True))
        start = time.process_time()
        report = gqsvt.report("evolution", terms, time=10, epsilon=1e-3, target="fault-tolerant")
        seconds, megabytes = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        print(f"{count:,} terms: {seconds:.1f} s, {megabytes} MB; {report.summary()}", flush=True)


if __name__ == "__main__":
    main()
