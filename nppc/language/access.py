"""Reading the files that a program names, within its folder where it is confined to one."""

import os
import stat
import sys
from dataclasses import dataclass, field
from pathlib import Path

from nppc.errors import LimitError, NppcError, did_you_mean
from nppc.language.source import Source
from nppc.limits import MAX_FILES, MAX_INPUT_BYTES

_SUGGESTED_FILES = 1_000


@dataclass
class Files:
    root: Path | None = None
    """The real path of the folder outside which nothing is read, if there is one."""
    paths: list[Path] = field(default_factory=list)
    size: int = 0

    def find(self, name: str, source: Source) -> Path:
        """The path of the file that `source` calls `name`."""
        if not source.folders:
            raise NppcError(
                "a program given as text can read no file",
                hint="give `base_dir`, the folder that it may read",
            )
        try:
            paths = [folder / name for folder in source.folders]
            path = next(filter(os.path.exists, paths), paths[0])
            real = real_path(path)
        except ValueError:
            raise NppcError("this cannot be the name of a file") from None
        if self.root and not real.is_relative_to(self.root):
            raise NppcError(f"{name} is outside `base_dir`, so it is not read")
        # A pipe or a device could keep the reader waiting for ever.
        if os.path.exists(real) and not (real.is_file() or real.is_dir()):
            raise NppcError(f"cannot read {name}: it is not a plain file")
        return path

    def read(self, path: Path) -> bytes:
        if len(self.paths) >= MAX_FILES:
            raise LimitError(f"the program reads more than {MAX_FILES:,} files, the limit")
        try:
            with path.open("rb") as file:
                status = os.fstat(file.fileno())
                known = status.st_size if stat.S_ISREG(status.st_mode) else 0
                self.check(known, path)
                content = file.read(known + 1)
                if len(content) > known:
                    content += file.read(MAX_INPUT_BYTES)
        except FileNotFoundError:
            raise NppcError(f"there is no file {path}", hint=self._near(path)) from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise NppcError(f"cannot read {path}: {reason.lower()}") from None
        self.add(len(content), path)
        self.paths.append(path)
        return content

    def add(self, size: int, name: Path | str) -> None:
        self.check(size, name)
        self.size += size

    def check(self, size: int, name: Path | str) -> None:
        if self.size + size > MAX_INPUT_BYTES:
            raise LimitError(
                f"{name} is too large: a program and its files may have "
                f"{MAX_INPUT_BYTES // 10**6} MB in all"
            )

    def _near(self, path: Path) -> str | None:
        folder = real_path(path).parent
        if self.root and not folder.is_relative_to(self.root):
            return None
        try:
            return did_you_mean(path.name, sorted(os.listdir(folder))[:_SUGGESTED_FILES])
        except OSError:
            return None


def read_input() -> bytes:
    """Standard input, up to one byte past the limit, which is enough for the refusal."""
    if sys.stdin is None:
        raise NppcError("cannot read the program: standard input is closed")
    try:
        return sys.stdin.buffer.read(MAX_INPUT_BYTES + 1)
    except OSError as error:
        raise NppcError(f"cannot read standard input: {error.strerror}") from error


def real_path(path: Path) -> Path:
    return Path(os.path.realpath(path))
