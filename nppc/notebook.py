"""The cell magic `%%nppc`, which `%load_ext nppc` adds to IPython."""

import argparse
import shlex
import sys
from collections.abc import MutableMapping
from functools import partial
from types import ModuleType
from typing import Any, NoReturn

import nppc
from nppc.api.problem import Problem, prepared
from nppc.errors import NppcError, printable
from nppc.language import load_text
from nppc.strategies.table import named

_COMMANDS = ("run", "explain", "estimate", "verify", "compile", "check")
_FOR_RUN = ("shots", "engine", "noise", "all")


class CellError(NppcError):
    """A mistake in a cell. IPython shows its message, without a traceback through nppc."""

    def __init__(self, error: NppcError) -> None:
        super().__init__(error.message, error.span, error.hint)
        self._text = str(error)

    def __str__(self) -> str:
        return self._text

    def _render_traceback_(self) -> list[str]:
        return self._text.splitlines()


class _LineParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise NppcError(printable(message), hint="`%%nppc?` lists the commands and flags")


def register(shell: Any) -> None:
    def magic(line: str, cell: str) -> object:
        try:
            return _cell(line, cell, shell.user_ns)
        except NppcError as error:
            raise CellError(error) from None

    magic.__doc__ = _parser().format_help()
    shell.register_magic_function(magic, "cell", "nppc")


def _parser() -> argparse.ArgumentParser:
    about = "The cell is a program. Each `param` takes the notebook's variable of its name, if any."
    parser = _LineParser("%%nppc", description=about, add_help=False, allow_abbrev=False)
    add = parser.add_argument
    add("command", nargs="?", choices=_COMMANDS, default="run", help="run, by default")
    add("--solve", metavar="STRATEGY", help="replace the program's `solve with`")
    add("--seed", metavar="N", type=int, help="for run, compile and verify")
    add("--shots", metavar="N", type=int, help="for each circuit of a run")
    add("--engine", metavar="NAME", help="as for `nppc run`")
    add("--noise", metavar="P", type=float, help="the error of each two-qubit gate of a run")
    add("--all", action="store_true", default=None, help="list every solution of a run")
    add("--plot", action="store_true", help="draw a run or an explanation too")
    add("--problem", metavar="NAME", type=_name, help="keep the problem in this variable")
    add("--result", metavar="NAME", type=_name, help="keep what the command gives in this one")
    return parser


def _name(text: str) -> str:
    if not text.isidentifier():
        raise argparse.ArgumentTypeError("must be the name of a Python variable")
    return text


def _arguments(line: str) -> argparse.Namespace:
    parser = _parser()
    try:
        args = parser.parse_args(shlex.split(line, comments=True))
    except ValueError:
        parser.error("a quote is not closed")
    takers = dict.fromkeys(_FOR_RUN, "run") | {"seed": "run compile verify", "plot": "run explain"}
    for flag, commands in takers.items():
        is_given = getattr(args, flag) != parser.get_default(flag)
        if is_given and args.command not in commands.split():
            parser.error(f"`--{flag}` does not go with `{args.command}`")
    return args


def _cell(line: str, cell: str, variables: MutableMapping[str, Any]) -> object:
    args, tell = _arguments(line), partial(print, file=sys.stderr)
    offered = {
        name: value
        for name, value in variables.items()
        if not (name.startswith("_") or callable(value) or isinstance(value, ModuleType))
    }
    # The line of `%%nppc` is the cell's first.
    program = load_text(
        f"\n{cell}",
        name="<cell>",
        confined=False,
        solve=args.solve,
        optional_params=offered,
        vet=named,
    )
    problem = Problem(program)
    if taken := [name for name in program.params if name in offered]:
        print(f"from the notebook: {', '.join(taken)}")
    if args.problem:
        variables[args.problem] = problem
    given = {k: value for k in ("seed", *_FOR_RUN) if (value := getattr(args, k)) is not None}
    if args.command == "check":
        prepared(problem, None)
    made: Any = (
        problem if args.command == "check" else getattr(nppc, args.command)(problem, **given)
    )
    for warning in made.warnings:
        tell(warning)
    if args.result:
        variables[args.result] = made
    if args.plot:
        from IPython.display import display

        display(made.plot())
    return made
