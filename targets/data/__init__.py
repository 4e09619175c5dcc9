"""One device file for each built-in machine."""

from pathlib import Path
from typing import Any

from gqsvt_compiler.text.tables import read_table

FOLDER = Path(__file__).parent


def job_limits_of(machine: str) -> list[dict[str, Any]]:
    """A built-in machine's job limits, for its vendor's other machines on the same service."""
    return list(read_table(FOLDER / f"{machine}.json")["job_limits"])
