"""The flags that several commands share."""

import argparse
from collections.abc import Callable
from contextlib import suppress

from nppc.api.arguments import PROBABILITIES, NumberRange


def add_program(parser: argparse.ArgumentParser, solve: bool = True) -> None:
    """Add FILE, `-D` and `--data`, and `--solve` unless the command uses no strategy."""
    help_text = "a .npp program, a .lp or .mps file, or - for standard input"
    parser.add_argument("file", metavar="FILE", help=help_text)
    parser.add_argument(
        "-D",
        dest="definitions",
        metavar="NAME=EXPR",
        action="append",
        default=[],
        help="give a `param` its value; may be repeated",
    )
    add_data(parser)
    if solve:
        parser.add_argument(
            "--solve", metavar="STRATEGY", help="replace the program's `solve with`"
        )
    else:
        parser.set_defaults(solve=None)


def add_data(parser: argparse.ArgumentParser) -> None:
    """Add `--data`."""
    parser.add_argument(
        "--data",
        metavar="FILE",
        action="append",
        default=[],
        help="set each `param` from a JSON object or a MiniZinc .dzn file; may be repeated",
    )


def add_seed(parser: argparse.ArgumentParser, help_text: str) -> None:
    """Add `--seed`, with the command's own help text."""
    parser.add_argument("--seed", metavar="N", type=non_negative_integer, help=help_text)


def number_type(allowed: NumberRange, example: str = "") -> Callable[[str], float]:
    """Return an argparse `type` that reads a number in the range."""

    def read(text: str) -> float:
        with suppress(ValueError):
            if (number := int(text) if allowed.integer else float(text)) in allowed:
                return number
        suffix = f", such as {example}" if example else ""
        raise argparse.ArgumentTypeError(f"must be {allowed}{suffix}")

    return read


non_negative_integer = number_type(NumberRange(least=0, integer=True))
positive_integer = number_type(NumberRange(least=1, integer=True))
probability = number_type(PROBABILITIES, example="0.001")


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add `--json`."""
    parser.add_argument("--json", action="store_true", help="print JSON")
