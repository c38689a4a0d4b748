"""Any model through OR-Tools' CP-SAT, where its numbers are small enough for that."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from math import ceil, isfinite
from typing import Any

from nppc.classical.exact.sat_writer import SatWriter
from nppc.classical.incumbent import Budget, GaveUp, Incumbent, OutOfTime, Settled
from nppc.errors import InternalError
from nppc.model.conditions import AtMostZero, conjuncts, expressions
from nppc.model.expressions import Product
from nppc.model.model import Model
from nppc.model.rewriting import magnitude

_LARGEST = 2**53
"""CP-SAT holds 64-bit integers, but compares its bounds on the objective as doubles."""
_LARGEST_PRESOLVED = 2**25
_MOST_VARIABLES = 10**6
_STEPS_PER_UNIT = 2 * 10**9
"""What one unit of CP-SAT's deterministic time counts for."""
_STEPS_PER_VARIABLE = 30_000
_POLL_SECONDS = 0.1


def library() -> Any:
    from ortools.sat.python import cp_model

    return cp_model


def takes(model: Model) -> bool:
    return model.num_items * model.num_slots <= _MOST_VARIABLES and _largest(model) < _LARGEST


def has_small_numbers(model: Model) -> bool:
    """On larger ones, CP-SAT's presolve can lose solutions, and its bounds can creep for long."""
    return _largest(model) < _LARGEST_PRESOLVED


def _largest(model: Model) -> int:
    return magnitude(model, [*expressions(model.condition), model.cost])


def optimise(incumbent: Incumbent, most_used: int | None = None) -> None:
    """`most_used` bounds the places that hold anything, in solutions as good as the incumbent."""
    model, budget, cp_model = incumbent.model, incumbent.budget, library()
    budget.spend(_STEPS_PER_VARIABLE * model.num_items * (most_used or model.num_slots))
    writer = SatWriter(model, cp_model, most_used)
    writer.write(incumbent)
    solver = cp_model.CpSolver()
    answers: list[list[int]] = []
    bounds: list[float] = []
    solver.parameters.cp_model_presolve = has_small_numbers(model)
    if _is_dense_knapsack(model):
        solver.parameters.cut_level = 0
    if any(isinstance(term, Product) for term in model.cost.all_terms()):
        solver.parameters.linearization_level = 2
    if model.objective:
        solver.best_bound_callback = bounds.append

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[name-defined,misc]
        def on_solution_callback(self) -> None:
            answers.append(list(self.response_proto.solution))
            del answers[:-1]

    def collect() -> None:
        """It never ends the search, so that the steps that are spent do not depend on the clock."""
        with suppress(Settled):
            for values in answers[-1:]:
                incumbent.offer(writer.assignment(values))
            if bounds and isfinite(bounds[-1]):
                incumbent.raise_floor(ceil(bounds[-1] - 0.25))

    is_proved = _solve(solver, writer.program, budget, Listener(), collect)
    if is_proved and not answers and incumbent.best is not None:
        raise InternalError("CP-SAT found no solution of a program that has one")
    if is_proved:
        incumbent.raise_floor(incumbent.cost)
    else:
        incumbent.stop_at_floor()
        raise _stopped(budget)


def solution(program: Any, budget: Budget) -> list[int] | None:
    """The values of all variables of a program in small numbers, or None if it has no solution."""
    budget.spend(_STEPS_PER_VARIABLE * len(program.proto.variables))
    solver = library().CpSolver()
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False
    if not _solve(solver, program, budget):
        raise _stopped(budget)
    return list(solver.response_proto.solution) or None


def _is_dense_knapsack(model: Model) -> bool:
    """Limits on sums of nearly all items. Cuts make the search on these some three times slower."""
    rules = conjuncts(model.condition)
    if model.num_slots != 2 or not all(isinstance(rule, AtMostZero) for rule in rules):
        return False
    exprs = [*expressions(model.condition), model.cost]
    columns = (model.columns[own.column].values for expr in exprs for own, _ in expr.totals)
    return not any(e.terms for e in exprs) and all(2 * own.count(0) < len(own) for own in columns)


def _solve(
    solver: Any,
    program: Any,
    budget: Budget,
    listener: Any = None,
    collect: Callable[[], None] = lambda: None,
) -> bool:
    """Whether it ends with a proof. It runs in a thread, so that this one can be interrupted."""
    if program.validate():
        raise GaveUp
    parameters = solver.parameters
    # One worker gives the same answer on every machine, and Ctrl-C stays Python's.
    parameters.num_workers = 1
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    parameters.max_deterministic_time = budget.left / _STEPS_PER_UNIT
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solver.solve, program, listener)
        try:
            while not wait([future], _POLL_SECONDS).done and budget.seconds_left > 0:
                collect()
                budget.report()
        finally:
            while not future.done():
                solver.stop_search()
                wait([future], _POLL_SECONDS)
            collect()
    status = future.result()
    budget.charge(int(solver.response_proto.deterministic_time * _STEPS_PER_UNIT))
    return status in (library().OPTIMAL, library().INFEASIBLE)


def _stopped(budget: Budget) -> Exception:
    return OutOfTime() if budget.seconds_left <= 0 else GaveUp()
