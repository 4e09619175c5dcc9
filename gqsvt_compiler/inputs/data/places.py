"""Errors that gather their place, a line and then a file, as they travel outwards."""

from collections.abc import Iterator
from contextlib import contextmanager

from gqsvt_compiler.errors import InputError


class LineError(InputError):
    """Bad input on a line. If `cause` already has a line, that more exact one stands."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(str(cause) if isinstance(cause, LineError) else f"line {line}: {cause}")

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


@contextmanager
def on_line(line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise LineError(line, error) from None


@contextmanager
def in_file(where: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{where}:", f"{where},", f"{where} is ")):
            raise
        raise InputError(f"{where}{',' if isinstance(error, LineError) else ':'} {error}") from None
