"""The keys of a device file that concern running a job: `job_limits` and `cautions`."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.targets.model import JOB_QUANTITIES, JobLimit
from gqsvt_compiler.text.messages import check_keys, quoted

FORMS = ("default", "ibm", "braket", "qasm2", "cirq-json", "ionq-json")

_TEXTS = ("service", "dialect", "source")


def read_job_limits(given: object, where: str) -> tuple[JobLimit, ...]:
    tables = [given] if isinstance(given, Mapping) else given
    if not isinstance(tables, list | tuple) or not all(isinstance(table, Mapping) for table in tables):
        raise InputError(f'{where}: job_limits is {quoted(given)}; give a list of tables such as {{"gates": 2000}}')
    return tuple(_job_limit(table, f"{where}: job_limits[{index}]") for index, table in enumerate(tables))


def _job_limit(table: Mapping[str, Any], where: str) -> JobLimit:
    check_keys(table, (*_TEXTS, *JOB_QUANTITIES), where)
    service, dialect, source = (_text(table.get(key, ""), f"{where}.{key}") for key in _TEXTS)
    if dialect and dialect not in FORMS:
        raise InputError(f"{where}.dialect is {quoted(dialect)}; give one of {', '.join(FORMS)}")
    most = {quantity: table[quantity] for quantity in JOB_QUANTITIES if quantity in table}
    if not most:
        raise InputError(f"{where} limits nothing; give one of {', '.join(JOB_QUANTITIES)}")
    for quantity, value in most.items():
        if isinstance(value, bool) or not isinstance(value, Real) or value < 1 or value % 1 != 0:
            raise InputError(f"{where}.{quantity} is {quoted(value)}; give a whole number, 1 or more")
    return JobLimit(service or "one job", {quantity: int(value) for quantity, value in most.items()}, dialect, source)


def read_cautions(given: object, where: str) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(f'{where}: cautions is {quoted(given)}; give text for each dialect, as in {{"ibm": "..."}}')
    check_keys(given, FORMS, f"{where}: cautions")
    return {dialect: words for dialect, text in given.items() if (words := _text(text, f"{where}: cautions.{dialect}"))}


def _text(value: object, where: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{where} is {quoted(value)}; give text in quotes")
    return value.strip()
