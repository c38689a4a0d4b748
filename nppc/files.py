"""Finding nppc's own files, and writing a file whole or not at all."""

import os
import secrets
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from nppc.errors import NppcError


def bundled(folder: str) -> Path:
    """`grammar` or `stdlib`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    packed = package / "bundled" / folder
    return packed if packed.is_dir() else package.parent / folder


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace `path` by `content` in one step. On failure, what was there stays as it was."""
    given = Path(path)
    try:
        if given.exists() and not given.is_file():
            # A device or pipe cannot be replaced, and holds nothing to lose.
            given.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(given)), content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise NppcError(f"cannot write {given}: {error.strerror or error}") from error


def check_writable(path: str) -> None:
    """Raise what `write_whole` would for the file's name or its folder, and change nothing."""
    target = Path(os.path.realpath(path))
    try:
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(os.stat(path).st_mode):
                return
        draft = _draft(target)
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise NppcError(f"cannot write {path}: {error.strerror or error}") from error


def _draft(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(8)}.part")


def _replace(target: Path, content: bytes) -> None:
    draft = _draft(target)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
