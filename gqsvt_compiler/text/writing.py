"""Write files so that a failure or an interrupt leaves the old ones as they were."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path

from gqsvt_compiler.errors import InputError

Content = str | bytes | Iterable[str]


def check_writable(path: Path) -> None:
    """Refuse, before any work is done, a path that cannot be written."""
    try:
        is_folder = stat.S_ISDIR(path.stat().st_mode)
    except FileNotFoundError:
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {path.parent} does not exist") from None
        return
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', error)}") from error
    if is_folder:
        raise InputError(f"cannot write {path}: it is a folder")


def write_files(contents: Mapping[Path, Content]) -> None:
    """Write every file beside its place first, then move them all in."""
    drafts: dict[Path, Path] = {}
    path = None
    try:
        for path, content in contents.items():
            check_writable(path)
            if path.exists() and not path.is_file():  # A pipe or a terminal cannot be replaced.
                _write(path, content)
                continue
            place = path.resolve()
            drafts[place] = place.with_name(f".gqsvt-{secrets.token_hex(6)}.part")
            _write(drafts[place], content)
            if place.exists():
                shutil.copymode(place, drafts[place])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {os.strerror(error.errno or 0)}") from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _write(path: Path, content: Content) -> None:
    with path.open("wb") as file:
        for chunk in [content] if isinstance(content, str | bytes) else content:
            file.write(chunk.encode() if isinstance(chunk, str) else chunk)
