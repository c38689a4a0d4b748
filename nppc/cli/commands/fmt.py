"""`nppc fmt`: format programs in the standard style."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from nppc.api.problem import is_mip_file
from nppc.cli import INPUT_ERROR, SUCCESS
from nppc.cli.terminal import ProgressBar, print_bytes, print_message, print_result
from nppc.editor.formatting import format_file, format_input
from nppc.errors import InternalError, Notice, NppcError, printable

EXAMPLES = ["trip.npp", "--check models/", "- < trip.npp"]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    help_text = "a .npp program, a folder of them, or - for standard input"
    parser.add_argument("files", metavar="FILE", nargs="+", help=help_text)
    help_text = "change nothing; list the files that would change, and exit with 1 if any would"
    parser.add_argument("--check", action="store_true", help=help_text)


def run(args: Namespace, bar: ProgressBar) -> int:
    """Format or check every file, continuing after errors, and return the exit status."""
    status = SUCCESS
    for file in dict.fromkeys(file for given in args.files for file in _files(given)):
        try:
            if not _format(file, args.check):
                status = INPUT_ERROR
        except InternalError:
            raise
        except NppcError as error:
            print_message(error)
            status = INPUT_ERROR
    return status


def _format(file: str, check: bool) -> bool:
    """Format or check one file. Return False if it was only checked, and needs formatting."""
    if is_mip_file(file):
        hint = f"`nppc import {file}` writes it as a formatted program"
        raise NppcError(f"cannot format {file}: it is not an nppc program", hint=hint)
    if file == "-":
        content, changed = format_input()
        if not check:
            print_bytes(content)
    else:
        changed = format_file(Path(file), write=not check)
    if changed and check:
        print_result(f"would format {'<stdin>' if file == '-' else printable(file)}")
    elif changed and file != "-":
        print_message(f"formatted {printable(file)}")
    return not (changed and check)


def _files(given: str) -> Iterator[str]:
    """Yield the given file, or for a folder the programs at any depth that are not hidden."""
    if given == "-" or not os.path.isdir(given):
        yield given
        return
    found = []
    for folder, subfolders, names in os.walk(given):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        found += [Path(folder, name) for name in names if name.endswith(".npp") and name[0] != "."]
    if not found:
        print_message(Notice(f"there is no .npp file in {given}"))
    yield from map(str, sorted(found))
