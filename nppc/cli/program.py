"""What the commands on one program share: reading it, its warnings, and writing their result."""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from nppc.api.problem import Problem, load_argument
from nppc.api.report import Report
from nppc.cli.terminal import ProgressBar, show, tell
from nppc.errors import Notice, NppcError
from nppc.files import check_writable


def load(args: Namespace) -> Problem:
    problem = load_argument(args.file, args.definitions, args.solve, args.data)
    for warning in problem.warnings:
        tell(warning)
    return problem


def finish(bar: ProgressBar, warnings: Sequence[Notice], problem: Problem) -> None:
    """Clear the bar, and give the warnings that followed the problem's own."""
    bar.close()
    for warning in warnings[len(problem.warnings) :]:
        tell(warning)


def report(report: Report, args: Namespace) -> None:
    show(report.to_json() if args.json else str(report))


def check_output(output: str, problem: Problem, args: Namespace) -> None:
    """Refuse, before any long work, a file that cannot or must not be written."""
    if not output or os.path.isdir(output) or output.endswith(os.sep):
        raise NppcError(f"cannot write `{output}`: give the name of a file, not of a folder")
    if not os.path.isdir(folder := Path(output).parent):
        raise NppcError(f"cannot write {output}: there is no folder {folder}")
    if os.path.isfile(output):
        _check_no_input(output, problem, args)
    check_writable(output)


def _check_no_input(output: str, problem: Problem, args: Namespace) -> None:
    inputs = [os.stat(path) for path in problem.files if os.path.exists(path)]
    if args.file == "-":
        inputs.append(os.fstat(sys.stdin.fileno()))
    if any(os.path.samestat(os.stat(output), status) for status in inputs):
        raise NppcError(
            f"{output} is the program or a file that it reads, and is not overwritten",
            hint="choose another name",
        )
