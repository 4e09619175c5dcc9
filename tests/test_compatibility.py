"""Files written in format version 1 still open. The files in format_1 are never regenerated."""

import json
from pathlib import Path

import pytest

import gqsvt_compiler as gqsvt
from gqsvt_compiler.verification import verify as verifier

SAVED = Path(__file__).with_name("format_1")


@pytest.mark.parametrize("work", [0, 1 << 40], ids=["by steps", "whole"])
def test_a_saved_circuit_verifies(monkeypatch, work):
    monkeypatch.setattr(verifier, "_WHOLE_RUN_WORK", work)
    assert gqsvt.verify(SAVED / "spec.toml", SAVED / "circuit.qasm")


def test_reports_keep_every_key():
    def keys(value, above=""):
        if isinstance(value, list):
            return {key for item in value for key in keys(item, above)}
        items = value.items() if isinstance(value, dict) and above != "gate_counts." else ()
        return {above}.union(*(keys(item, f"{above}{key}.") for key, item in items))

    saved = json.loads((SAVED / "report.json").read_text())
    assert keys(saved) <= keys(gqsvt.report(SAVED / "spec.toml", target=SAVED / "device.json"))


def test_released_packages_still_import():
    from gqsvt_compiler.least_squares import lstsq
    from gqsvt_compiler.readers import read_matrix
    from gqsvt_compiler.spec import Spec, load_spec

    assert isinstance(load_spec(SAVED / "spec.toml"), Spec)
    assert lstsq is gqsvt.lstsq
    with pytest.raises(gqsvt.InputError, match="no such file"):
        read_matrix(SAVED / "missing.csv")
