"""A plot as the bytes of the file that a user named."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from gqsvt_compiler.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_plot_name(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"cannot plot to {path}: its name must end in .png, .svg or .pdf")


def picture(figure: Figure, path: Path) -> bytes:
    figure.savefig(content := io.BytesIO(), format=path.suffix[1:].lower(), dpi=130)
    return content.getvalue()
