"""Every solution of a model, one after the other, by the first of three ways that gets through."""

from collections.abc import Callable
from functools import partial

from nppc.classical.exact.solving import prove
from nppc.classical.incumbent import Budget, Effort, Incumbent
from nppc.classical.listing import depth_first, one_sum
from nppc.classical.structure.lines import as_line, axis_lines
from nppc.classical.structure.problem import BlockProblem
from nppc.model.binary import from_bits, in_binary
from nppc.model.mirrors import PartSymmetry
from nppc.model.model import Assignment, Model

_LINE_STEPS = 10**10
_TREE_STEPS = 10**9


def list_solutions(
    model: Model,
    mirrors: PartSymmetry,
    listed: Callable[[], list[Assignment]],
    add: Callable[[Assignment], bool],
    budget: Budget,
    effort: Effort,
) -> bool:
    """Hand solutions to `add` until it says False. True if they ran out first.

    One of each set of mirror images comes at least once. `listed` gives those taken so far.
    """
    for own, on_line in ((model, True), (mirrors.ordered(model), False)):
        if on_line and model.num_slots > 2:
            continue
        with budget.task("listing solutions", _LINE_STEPS if on_line else _TREE_STEPS):
            problem = BlockProblem(in_binary(own), budget)
            if not problem.space:
                return True
            if not on_line:
                found = depth_first.picks(problem, budget)
            elif (lines := axis_lines(problem)) and (line := as_line(lines)):
                found = one_sum.picks(line, budget)
            else:
                continue
            return all(map(add, map(partial(from_bits, model), map(problem.assignment, found))))
    while True:
        # Any solver can find one more, once those that are known are ruled out.
        incumbent = Incumbent(model.with_constraints(*map(mirrors.excluding, listed())), budget)
        proof = prove(incumbent, effort)
        if incumbent.best is None or not add(incumbent.best):
            return incumbent.best is None and proof is not None
