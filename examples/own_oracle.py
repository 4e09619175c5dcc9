"""Compile a transform of your own circuit for a device, and check the file that was written."""

import tempfile
from pathlib import Path

import gqsvt_compiler as gqsvt

spec = Path(__file__).with_name("oracle.toml")
compiled = gqsvt.compile(spec, target="grid:3x3")
print(compiled.report)

with tempfile.TemporaryDirectory() as folder:
    compiled.save(path := Path(folder, "oracle_transform.qasm"))
    verification = gqsvt.verify(spec, path)
print(verification)
