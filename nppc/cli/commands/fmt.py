"""`nppc fmt`."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from nppc.cli import DONE, MISTAKE
from nppc.cli.terminal import ProgressBar, show, show_bytes, tell
from nppc.editor.formatting.files import format_file, format_input
from nppc.errors import InternalError, Notice, NppcError, printable

EXAMPLES = ["trip.npp", "--check models/", "- < trip.npp"]


def add_arguments(parser: ArgumentParser) -> None:
    purpose = "a .npp program, a folder of them, or - for standard input"
    parser.add_argument("files", metavar="FILE", nargs="+", help=purpose)
    purpose = "change nothing; name the files that would change, and exit with 1 if there are any"
    parser.add_argument("--check", action="store_true", help=purpose)


def run(args: Namespace, bar: ProgressBar) -> int:
    status = DONE
    for file in dict.fromkeys(file for given in args.files for file in _files(given)):
        try:
            if not _format(file, args.check):
                status = MISTAKE
        except InternalError:
            raise
        except NppcError as error:
            tell(error)
            status = MISTAKE
    return status


def _format(file: str, check: bool) -> bool:
    """Whether the file is in the style by the end."""
    if file == "-":
        content, changed = format_input()
        if not check:
            show_bytes(content)
    else:
        changed = format_file(Path(file), write=not check)
    if changed and check:
        show(f"would format {'<stdin>' if file == '-' else printable(file)}")
    elif changed and file != "-":
        tell(f"formatted {printable(file)}")
    return not (changed and check)


def _files(given: str) -> Iterator[str]:
    """A folder stands for the programs in it at any depth, hidden ones aside."""
    if given == "-" or not os.path.isdir(given):
        yield given
        return
    found = []
    for folder, folders, names in os.walk(given):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(folder, name) for name in names if name.endswith(".npp") and name[0] != "."]
    if not found:
        tell(Notice(f"there is no .npp file in {given}"))
    yield from map(str, sorted(found))
