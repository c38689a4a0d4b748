"""Reading a program into a `Problem`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nppc.api import arguments
from nppc.api.report import Record, clipped
from nppc.errors import Notice, NppcError
from nppc.language import Program, load_file, load_text
from nppc.language.access import read_input
from nppc.language.written import ItemRows
from nppc.model.model import Model
from nppc.numbers import amount, counted
from nppc.strategies.base import Strategy
from nppc.strategies.table import configure, named

_NAMED_PARTS = 4


class Problem:
    """A program that was read without mistakes. `load` and `loads` make one."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._strategies: dict[str | None, Strategy] = {}

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What reading the program and its data warned of."""
        return self._program.warnings

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that were read: the program, and what it uses and loads."""
        return self._program.files

    def export(self, path: str | os.PathLike[str]) -> tuple[Notice, ...]:
        """Write a `.lp` or `.mps` file for MIP solvers, or the QUBO as dimod's `.json`.

        Returns the warnings, such as of numbers that doubles cannot hold.
        """
        from nppc.api.exporting import export

        path = arguments.path("path", path)
        if os.path.exists(path) and any(own.exists() and own.samefile(path) for own in self.files):
            raise NppcError(f"{path} is a file that the program reads, and is not overwritten")
        return export(self._program.model, path)

    def to_bqm(self, *, penalty: float | None = None) -> Any:
        """The QUBO as a dimod `BinaryQuadraticModel`, with a tuple `warnings`.

        `penalty` is the energy of the smallest violation; by default more than any can gain.
        """
        from nppc.api.exporting import to_bqm

        return to_bqm(self._program.model, penalty)

    def decode(self, sample: Mapping[str, Any]) -> Record:
        """The `parts` in a solver's values by name, whether `feasible`, and the `objective`.

        It serves for `export` and `to_bqm` alike, and judges in exact arithmetic.
        """
        from nppc.api.exporting import decode

        return decode(self._program.model, sample)

    def __str__(self) -> str:
        model = self._program.model
        items = counted(model.num_items, "item")
        if model.copies is not None:
            items += f" ({amount(sum(model.copies))} with their copies)"
        parts = ", ".join(clipped(part, 24) for part in model.parts[:_NAMED_PARTS])
        if len(model.parts) > _NAMED_PARTS:
            parts = counted(len(model.parts), "part")
        task = f"choose {parts} from {items}" if model.choose else f"partition {items} into {parts}"
        facts = [task, counted(len(model.constraints), "condition")]
        if model.objective:
            facts.append(f"a value to {'maximize' if model.objective.unit < 0 else 'minimize'}")
        facts.append(f"solve with {self._program.solve.name}")
        return f"{clipped(model.title, 60)}: {'; '.join(facts)}"

    def __repr__(self) -> str:
        return f"<nppc.Problem {self}>"


def load(
    path: str | os.PathLike[str],
    params: Mapping[str, Any] | None = None,
    *,
    data: str | os.PathLike[str] | None = None,
) -> Problem:
    """Read the program in a file. `params` replaces the values of its `param` statements.

    `data` names a JSON or MiniZinc `.dzn` file that sets those which `params` does not.
    """
    return Problem(load_file(arguments.path("path", path), _params(params), data=_data(data)))


def loads(
    text: str | bytes,
    params: Mapping[str, Any] | None = None,
    base_dir: str | os.PathLike[str] | None = None,
    *,
    data: str | os.PathLike[str] | None = None,
) -> Problem:
    """Read a program from its text. It can read files only inside `base_dir`, if one is given."""
    if not isinstance(text, str | bytes):
        raise arguments.wrong_type("text", "a program's text", text, "`nppc.load` reads a file")
    folder = None if base_dir is None else arguments.path("base_dir", base_dir)
    return Problem(load_text(text, base_dir=folder, params=_params(params), data=_data(data)))


def load_argument(
    file: str, definitions: Sequence[str], solve: str | None, data: Sequence[str] = ()
) -> Problem:
    """The problem that a command line names. The file `-` is standard input."""
    if file != "-":
        return Problem(load_file(file, definitions=definitions, solve=solve, data=data, vet=named))
    return Problem(
        load_text(
            read_input(),
            name="<stdin>",
            confined=False,
            definitions=definitions,
            solve=solve,
            data=data,
            vet=named,
        )
    )


def rows_of(problem: Problem) -> ItemRows:
    return problem._program.rows


def prepared(problem: Problem, solve: str | None) -> tuple[Model, Strategy]:
    """The model, and the strategy that `solve` or else the program names for it."""
    if not isinstance(problem, Problem):
        hint = "`nppc.load(path)` and `nppc.loads(text)` make one"
        raise arguments.wrong_type("problem", "a Problem", problem, hint)
    if solve is not None:
        arguments.instance("solve", solve, str, 'a text such as "grover(iterations = 3)"')
    program = problem._program
    if solve not in problem._strategies:
        statement = program.solve if solve is None else program.parse_solve(solve)
        problem._strategies[solve] = configure(statement, program.model)
    return program.model, problem._strategies[solve]


def _data(data: object) -> list[str]:
    if isinstance(data, Mapping):
        raise arguments.wrong_type("data", "a path", data, "`params` takes a dict")
    return [] if data is None else [arguments.path("data", data)]


def _params(params: Mapping[str, Any] | None) -> dict[str, Any] | None:
    if params is None:
        return None
    if not isinstance(params, Mapping):
        raise arguments.wrong_type("params", "a dict from names to values", params)
    for name in params:
        if not isinstance(name, str):
            raise arguments.wrong_type("params", "keyed by names", name)
    return dict(params)
