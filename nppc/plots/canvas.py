"""A figure that is drawn in one style and written whole, in the same bytes each time."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nppc.errors import NppcError, import_extra
from nppc.files import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNDATED: dict[str, dict[str, Any]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None, "Creator": None},
    ".pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}

_STYLE = {
    "text.parse_math": False,
    "svg.hashsalt": "nppc",
    "pdf.fonttype": 42,
    "savefig.dpi": 120,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "figure.constrained_layout.h_pad": 0.1,
    "figure.constrained_layout.w_pad": 0.1,
    "grid.color": "0.9",
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse a plot that could not be written, so that no long run is made for it."""
    target = Path(path)
    if target.suffix.lower() not in _UNDATED:
        raise NppcError(
            f"cannot tell what kind of picture {target} should be",
            hint="end its name with .png, .svg or .pdf",
        )
    if os.path.isdir(target):
        raise NppcError(f"cannot write {target}: it is a folder")
    if not os.path.isdir(target.parent):
        raise NppcError(f"cannot write {target}: there is no folder {target.parent}")
    import_extra("matplotlib", "plot", "a plot")


class Picture:
    """A PNG image in memory, which a notebook shows."""

    def __init__(self) -> None:
        self.png = b""

    def _repr_png_(self) -> bytes:
        return self.png

    def __repr__(self) -> str:
        return "<a picture for a notebook; give `plot` a path to write a file>"


Destination = str | os.PathLike[str] | Picture


@contextmanager
def canvas(path: Destination, width: float, height: float) -> Iterator[Figure]:
    """A figure of this size in inches, saved to `path` when the block ends without an error."""
    if isinstance(path, Picture):
        import_extra("matplotlib", "plot", "a plot")
    else:
        check_target(path)
    import matplotlib.style
    from matplotlib.figure import Figure

    suffix = ".png" if isinstance(path, Picture) else Path(path).suffix.lower()
    picture = io.BytesIO()
    # Some settings can be given in no other way. The caller's own come back afterwards.
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        figure.savefig(picture, format=suffix[1:], metadata=_UNDATED[suffix])
    if isinstance(path, Picture):
        path.png = picture.getvalue()
    else:
        write_whole(path, picture.getvalue())
