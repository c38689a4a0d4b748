"""The table of commands, and the exit status that each kind of error ends with."""

import argparse
import importlib
import traceback
from collections.abc import Sequence
from contextlib import closing
from typing import NoReturn

from nppc.cli import DONE, FAULT, MISTAKE, WRONG_CALL
from nppc.cli.terminal import ProgressBar, tell
from nppc.errors import InternalError, NppcError, printable
from nppc.version import __version__

COMMANDS = {
    "check": "report every mistake in a program, or say what it describes",
    "compile": "write a program's circuit as OpenQASM",
    "run": "compile, simulate, decode, and check the answer classically",
    "estimate": "count qubits, gates and iterations, without unrolling or simulating",
    "explain": "show the way from a program to its circuit: presolve, qubits, test, blocks",
    "verify": "prove from its gates that the circuit does what the program says",
    "export": "write a program for a MIP solver, or as a QUBO",
    "study": "compare strategies over many random instances",
    "fmt": "rewrite programs in one style",
    "lsp": "serve an editor with mistakes, hover, completion and more",
}

_OVERVIEW = """\
examples:
  nppc run trip.npp
  nppc compile trip.npp -o trip.qasm
  nppc run --help

exit status:
  0 done, 1 a mistake in the input or a limit passed, 2 a wrong call,
  3 a fault of nppc's own, 130 interrupted"""
_OUR_FAULT = "This is a fault of nppc's own, not of your program. Please report it."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="nppc",
        description="Compile partition, subset-sum and knapsack problems to quantum circuits.",
        epilog=_OVERVIEW,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"nppc {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        own = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if name in argv:  # A command pays only for its own imports.
            module = importlib.import_module(f"nppc.cli.commands.{name}")
            own.epilog = "examples:" + "".join(f"\n  nppc {name} {e}" for e in module.EXAMPLES)
            module.add_arguments(own)
            own.set_defaults(run=module.run)
    return parser.parse_args(argv)


def execute(argv: Sequence[str]) -> int:
    try:
        args = parse(argv)
    except SystemExit as stop:
        return WRONG_CALL if stop.code else DONE
    try:
        with closing(ProgressBar()) as bar:
            return int(args.run(args, bar) or DONE)
    except InternalError as error:
        tell(f"{error}\n{_OUR_FAULT}")
        return FAULT
    except NppcError as error:
        tell(error)
        return MISTAKE
    except MemoryError:
        tell(NppcError("there is not enough memory for this"))
        return MISTAKE
    except BrokenPipeError:
        raise
    except Exception:
        lines = map(printable, traceback.format_exc().splitlines())
        tell("\n".join([*lines, f"error: nppc {__version__} crashed. {_OUR_FAULT}"]))
        return FAULT
