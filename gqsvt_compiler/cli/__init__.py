"""The gqsvt command. Exit status: 0 done; 1 verification failed or tolerance not reached; 2 bad input."""

import os
import signal
import sys
import threading
from collections.abc import Sequence

from gqsvt_compiler.cli.arguments import parse
from gqsvt_compiler.cli.terminal import progress, say
from gqsvt_compiler.errors import AccuracyError, InputError


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(sys.argv[1:] if argv is None else argv)
    # The matrices here are small and many, so BLAS threads only wait for each other.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if argv is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that drafts are removed then too.
    try:
        with progress():
            from gqsvt_compiler.cli import commands

            status: int = getattr(commands, arguments.command)(arguments)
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
    except BrokenPipeError:  # The reader left, as `head` does; Python's last flush must not complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _stopped(reason: str, status: int) -> int:
    say(f"gqsvt: {'error: ' if status == 2 else ''}{reason}")
    return status
