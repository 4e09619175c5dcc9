"""The gqsvt command. Exit status: 0 done; 1 verification failed or tolerance not reached; 2 bad input."""

import atexit
import gc
import io
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from gqsvt_compiler.cli.arguments import outputs, parse
from gqsvt_compiler.cli.commands import COMMANDS
from gqsvt_compiler.cli.delivery import STANDARD_OUTPUT
from gqsvt_compiler.cli.terminal import progress, say
from gqsvt_compiler.errors import AccuracyError, InputError
from gqsvt_compiler.text.files import guarding
from gqsvt_compiler.text.writing import check_writable

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main(argv: Sequence[str] | None = None) -> int:
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # The caller closed it.
            setattr(sys, stream, io.StringIO())
    arguments = parse(sys.argv[1:] if argv is None else argv)
    # The matrices here are small and many, so BLAS threads only wait for each other.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if argv is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that drafts are removed then too.
        # Little here forms cycles, and looking for them, at exit too, takes a tenth of a short command.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        with progress(), guarding(_files_to_write(arguments)):
            status: int = COMMANDS[arguments.command].run(arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _stopped(str(error), 2)
    except AccuracyError as error:
        return _stopped(str(error), 1)
    except MemoryError:
        return _stopped("out of memory; use a lower degree or a smaller matrix", 2)
    except KeyboardInterrupt:
        return _stopped("interrupted", 128 + signal.SIGINT)
    except OSError as error:
        if error.filename is None:  # Standard output failed, and Python's last flush must not try it again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # The reader left, as `head` does.
            return 141
        return _stopped(f"{error.filename or 'standard output'}: {error.strerror}", 2)


def _files_to_write(arguments: Namespace) -> list[Path]:
    """Refuses, before any work, one that cannot be written."""
    named = outputs(arguments)
    if len(set(map(os.path.realpath, named))) < len(named):
        raise InputError(f"two outputs would both go to {named[-1]}; give each its own name")
    files = [path for path in named if path != STANDARD_OUTPUT]
    for path in files:
        check_writable(path)
    return files


def _stopped(reason: str, status: int) -> int:
    say(f"gqsvt: {'error: ' if status == 2 else ''}{reason}")
    return status
