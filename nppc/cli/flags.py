"""The flags that several commands share."""

import argparse
from collections.abc import Callable


def add_program(parser: argparse.ArgumentParser, solve: bool = True) -> None:
    parser.add_argument("file", metavar="FILE", help="a .npp program, or - for standard input")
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
    parser.add_argument(
        "--data",
        metavar="FILE",
        action="append",
        default=[],
        help="set each `param` from a JSON object or a MiniZinc .dzn file; may be repeated",
    )


def add_seed(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--seed", metavar="N", type=whole(0), help=purpose)


def whole(least: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        try:
            if (number := int(text)) >= least:
                return number
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be a whole number of at least {least}")

    return read


def chance(text: str) -> float:
    try:
        if 0 <= (number := float(text)) <= 1:
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("must be a number from 0 to 1, such as 0.001")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
