"""The program of a study with all that it reads, as bytes that can go to any machine."""

import hashlib
import os
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import nppc
from nppc.api.sweeping import load_offering
from nppc.errors import NppcError
from nppc.study.settings import Instance

_TWO_WAY = """\
param items
param bits
param seed
partition random(items, bits = bits, seed = seed) into left, right
minimize abs(sum(left) - sum(right))
"""


@dataclass(frozen=True)
class StudySource:
    files: tuple[tuple[str, bytes], ...] = ()
    """The program first, each named from its folder. None stand for the two-way difference."""
    data: tuple[str, ...] = ()
    """The names of those that set params."""

    @classmethod
    def copy(
        cls, program: Path, others: Iterable[Path], data: Iterable[Path] = ()
    ) -> "StudySource":
        """`program` must be a relative path: an absolute one in `others` then stays as it is."""
        try:
            return cls(
                tuple(
                    (_name(path, program.parent), path.read_bytes())
                    for path in (program, *sorted(set(others) - {program}))
                ),
                tuple(_name(path, program.parent) for path in data),
            )
        except OSError as error:
            raise NppcError(f"cannot read {error.filename}: {error.strerror}") from error

    def digests(self) -> dict[str, str]:
        return {name: hashlib.sha256(content).hexdigest() for name, content in self.files}

    def load(self, instance: Instance) -> nppc.Problem:
        """The instance's problem, from these bytes and not from what the files hold by now."""
        if not self.files:
            return _two_way(instance)
        with tempfile.TemporaryDirectory(prefix="nppc-") as root:
            home = self._unpack(Path(root))
            try:
                data = [home / name for name in self.data]
                return load_offering(home / self.files[0][0], instance.params, data)
            except NppcError as error:
                message = error.message.replace(f"{home}{os.sep}", "")
                raise NppcError(message, error.span, error.hint) from None

    def _unpack(self, root: Path) -> Path:
        """Write the files under `root`, and give the program's folder."""
        climbs = max(Path(name).parts.count("..") for name, _ in self.files)
        home = root.joinpath(*["program"] * climbs)
        for name, content in self.files:
            path = home / name
            if not os.path.isabs(name):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            elif not path.is_file() or path.read_bytes() != content:
                raise NppcError(
                    f"{name} is missing where the task ran, or is not as it was at the start",
                    hint="name it by a relative path, and it travels with the program",
                )
        return home


def _two_way(instance: Instance) -> nppc.Problem:
    try:
        return nppc.loads(_TWO_WAY, instance.params)
    except NppcError as error:
        # The user wrote the flags, and not the line that the error points at.
        flags = f"`--items {instance.items} --bits {instance.bits}`"
        raise NppcError(f"{flags} is too large: {error.message}") from None


def _name(path: Path, folder: Path) -> str:
    return (path if path.is_absolute() else path.relative_to(folder)).as_posix()
