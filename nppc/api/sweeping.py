"""What a study needs of a problem beyond the public names."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from nppc.api.problem import Problem, prepared
from nppc.language import load_file
from nppc.model.solve import Option

DETERMINISTIC = ("exact", "greedy", "karmarkar_karp")
"""The strategies whose answer does not depend on the seed."""


def load_offering(path: Path, params: Mapping[str, int], data: Iterable[Path] = ()) -> Problem:
    """As `load`, but the program takes only those `params` that it declares."""
    return Problem(load_file(path, optional_params=params, data=data))


def declares(problem: Problem, param: str) -> bool:
    return param in problem._program.params


def with_one_start(problem: Problem, solve: str | None) -> Problem:
    """The problem with `solve` as its strategy, making one start unless that text says how many."""
    _, strategy = prepared(problem, solve)
    program = problem._program
    statement = program.solve if solve is None else program.parse_solve(solve)
    if hasattr(strategy, "starts") and not re.search(r"\bstarts\s*=", solve or ""):
        others = (option for option in statement.options if option.name != "starts")
        statement = replace(statement, options=(*others, Option("starts", 1)))
    return Problem(replace(program, solve=statement))
