"""Any model through OR-Tools CP-SAT, where its numbers are small enough for that."""

from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import find_spec
from math import inf
from typing import Any, assert_never

from nppc.classical.incumbent import GaveUp, Incumbent, OutOfTime
from nppc.errors import InternalError, import_extra
from nppc.model.conditions import (
    And,
    Apart,
    AtMostZero,
    Condition,
    Member,
    Not,
    Or,
    Together,
    Zero,
    expressions,
)
from nppc.model.expressions import Expr, Max, Total
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import clauses, magnitude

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
    writer = _Writer(model, cp_model)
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


class _Writer:
    def __init__(self, model: Model, cp_model: Any) -> None:
        self._model = model
        self._linear = cp_model.LinearExpr
        self.program = cp_model.CpModel()
        self._members = [self._places() for _ in range(model.num_items)]
        self._peaks: dict[tuple[Max, bool], Any] = {}

    def write(self, incumbent: Incumbent) -> None:
        for rule in clauses(self._model.condition):
            self._require(rule, [])
        if self._model.objective:
            cost = self._above(self._model.objective.cost)
            self.program.minimize(cost)
            if incumbent.floor is not None:
                self.program.add(cost >= incumbent.floor)
            if incumbent.cost is not None:
                self.program.add(cost <= incumbent.cost)
        for members, place in zip(self._members, incumbent.best or (), strict=False):
            for other in range(1, len(members)):
                self.program.add_hint(members[other], other == place)

    def assignment(self, solver: Any) -> Assignment:
        return [[*map(solver.boolean_value, members)].index(True) for members in self._members]

    def _places(self) -> list[Any]:
        if self._model.num_places == 2:
            second = self.program.new_bool_var("")
            return [~second, second]
        members = [self.program.new_bool_var("") for _ in range(self._model.num_places)]
        self.program.add_exactly_one(members)
        return members

    def _above(self, expr: Expr) -> Any:
        """A linear expression that is never less than `expr`, and can be equal to it.

        Holding a maximum from one side only is enough, and on large numbers CP-SAT's presolve
        can run out of memory with its own two-sided constraint.
        """
        terms = [self._total(term) for term, _ in expr.totals]
        terms += [self._peak(peak, above=factor > 0) for peak, factor in expr.maxima]
        factors = [factor for _, factor in (*expr.totals, *expr.maxima)]
        return self._linear.weighted_sum(terms, factors) + expr.constant

    def _total(self, term: Total) -> Any:
        inside = [members[term.place] for members in self._members]
        return self._linear.weighted_sum(inside, self._model.columns[term.column].values)

    def _peak(self, peak: Max, above: bool) -> Any:
        if (peak, above) not in self._peaks:
            largest = magnitude(self._model, peak.args)
            self._peaks[peak, above] = bound = self.program.new_int_var(-largest, largest, "")
            if above:
                for arg in peak.args:
                    self._add(self._above(arg) <= bound, [])
            else:
                for arg, switch in zip(peak.args, self._choice(len(peak.args), []), strict=True):
                    self._add(bound + self._above(-arg) <= 0, [switch])
        return self._peaks[peak, above]

    def _require(self, condition: Condition, switches: list[Any], holds: bool = True) -> None:
        """Where all `switches` are on, the condition holds; or with `holds` false, it fails."""
        match condition:
            case Not(arg):
                self._require(arg, switches, not holds)
            case And(args) | Or(args) if isinstance(condition, And) == holds:
                for arg in args:
                    self._require(arg, switches, holds)
            case And(args) | Or(args):
                for arg, switch in zip(args, self._choice(len(args), switches), strict=True):
                    self._require(arg, [switch], holds)
            case Member(item, place):
                self._add(self._members[item][place] == int(holds), switches)
            case Zero(expr):
                self._require(And((AtMostZero(expr), AtMostZero(-expr))), switches, holds)
            case AtMostZero(expr):
                self._add(self._above(expr if holds else -expr + 1) <= 0, switches)
            case Together(items):
                for place in range(self._model.num_places):
                    held, first = self._held(items, place), self._members[items[0]][place]
                    if holds:
                        self._add(held == len(items) * first, switches)
                    else:
                        self._add(held < len(items), switches)
            case Apart(items) if holds:
                for place in self._model.named_places:
                    self._add(self._held(items, place) <= 1, switches)
            case Apart(items):
                places = self._model.named_places
                for place, switch in zip(places, self._choice(len(places), switches), strict=True):
                    self._add(self._held(items, place) > 1, [switch])
            case _:
                assert_never(condition)

    def _choice(self, count: int, switches: list[Any]) -> list[Any]:
        """New switches, of which one is on where all `switches` are."""
        chosen = [self.program.new_bool_var("") for _ in range(count)]
        self.program.add_bool_or(chosen).only_enforce_if(switches)
        return chosen

    def _held(self, items: tuple[int, ...], place: int) -> Any:
        return self._linear.sum([self._members[item][place] for item in items])

    def _add(self, constraint: Any, switches: list[Any]) -> None:
        self.program.add(constraint).only_enforce_if(switches)
