"""Any model through OR-Tools CP-SAT, where its numbers are small enough for that."""

from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import find_spec
from math import inf
from typing import Any

from nppc.classical.exact.sat_writer import SatWriter
from nppc.classical.incumbent import GaveUp, Incumbent, OutOfTime
from nppc.errors import InternalError, import_extra
from nppc.model.conditions import expressions
from nppc.model.model import Model
from nppc.model.rewriting import magnitude

_LARGEST = 2**53
"""CP-SAT holds 64-bit integers, but compares its bounds on the objective as doubles."""
_LARGEST_PRESOLVED = 2**25
_MOST_VARIABLES = 10**6
_STEPS_PER_UNIT = 2 * 10**9
"""What one unit of CP-SAT's deterministic time counts for."""
_STEPS_PER_VARIABLE = 50_000
_POLL_SECONDS = 0.1


def is_installed() -> bool:
    try:
        return find_spec("ortools") is not None
    except ImportError:
        return False


def takes(model: Model) -> bool:
    return model.num_items * model.num_places <= _MOST_VARIABLES and _largest(model) < _LARGEST


def has_small_numbers(model: Model) -> bool:
    """On larger ones, CP-SAT's presolve can lose solutions, and its bounds can creep for long."""
    return _largest(model) < _LARGEST_PRESOLVED


def _largest(model: Model) -> int:
    return magnitude(model, [*expressions(model.condition), model.cost])


def optimise(incumbent: Incumbent) -> None:
    model, budget = incumbent.model, incumbent.budget
    budget.spend(_STEPS_PER_VARIABLE * model.num_items * model.num_places)
    purpose = "with no `time_limit`, `exact` on this program"
    cp_model = import_extra("ortools.sat.python.cp_model", "cpsat", purpose)
    writer = SatWriter(model, cp_model)
    writer.write(incumbent)
    if writer.program.validate():
        raise GaveUp
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    # One worker gives the same answer on every machine, and Ctrl-C stays Python's.
    parameters.num_workers = 1
    parameters.catch_sigint_signal = False
    parameters.cp_model_presolve = has_small_numbers(model)
    parameters.absolute_gap_limit = 0
    parameters.max_time_in_seconds = max(0.0, budget.seconds_left)
    parameters.max_deterministic_time = budget.left / _STEPS_PER_UNIT
    status = _solve(solver, writer.program, incumbent)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        incumbent.offer(writer.assignment(solver))
    elif status == cp_model.INFEASIBLE and incumbent.best is not None:
        raise InternalError("CP-SAT found no solution of a program that has one")
    if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        raise OutOfTime if budget.left == inf and budget.seconds_left < inf else GaveUp


def _solve(solver: Any, program: Any, incumbent: Incumbent) -> Any:
    """Solve in a thread, so that this one can report progress and be interrupted."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solver.solve, program)
        try:
            while not wait([future], _POLL_SECONDS).done:
                incumbent.budget.report()
        finally:
            while not future.done():
                solver.stop_search()
                wait([future], _POLL_SECONDS)
        return future.result()
