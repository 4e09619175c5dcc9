"""What `--objective depth` trades, on a 50-spin Ising chain. docs/benchmarks.md gives the method.

python benchmarks/depth.py
"""

import problems

import gqsvt_compiler as gqsvt


def main() -> None:
    spec = {"polynomial": problems.series(101, parity=1), "matrix": problems.spins(50, "Z", "X", ring=False)}
    print("| objective | 2q gates | 2q depth |\n| --- | --- | --- |")
    for objective in ("two-qubit", "depth"):
        report = gqsvt.compile(spec, target="heavy-hex:156", objective=objective).report
        print(f"| `{objective}` | {report['two_qubit_gates']:,} | {report['two_qubit_depth']:,} |", flush=True)


if __name__ == "__main__":
    main()
