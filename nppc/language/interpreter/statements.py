"""Executing the statements that may appear in a definition: all but declarations and `use`."""

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

from nppc.errors import NppcError, Span
from nppc.language.interpreter.evaluator import Evaluator
from nppc.language.interpreter.names import Definition, Scope
from nppc.language.numbers import Number, Numbers
from nppc.language.source import Site
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.tree import Name, Node
from nppc.language.values import (
    Divisor,
    Item,
    Rows,
    SymbolicCondition,
    SymbolicNumber,
    Table,
    Truth,
    Value,
    ValueList,
    bags,
    lists,
    symbolic,
    type_error,
)
from nppc.language.values.arithmetic import as_scalar
from nppc.model.conditions import FALSE, Condition
from nppc.model.model import Constraint, Objective
from nppc.model.solve import Option, Solve

_STATEMENT_STEPS = 6


class Statements:
    """Executes statements, and collects the constraints, objective and strategy that they state."""

    def __init__(self, state: ProgramState) -> None:
        self.evaluator = Evaluator(state)
        self.constraints: list[Constraint] = []
        self.not_empty: dict[Condition, tuple[Divisor, Span]] = {}
        """The conditions under which all means are defined, each with its divisor and first use."""
        self.objective: Objective | None = None
        self.solve: Solve | None = None
        self._state = state
        self._first: dict[str, Site] = {}

    def run(self, node: Node, scope: Scope, caller: Site | None = None) -> None:
        """Execute a statement. A library statement is attributed to `caller`, the user's call."""
        site = caller if caller and node.site.source.library else node.site
        try:
            self._state.budget.spend(_STATEMENT_STEPS)
            match node:
                case tree.Let(_, name, value):
                    scope[name.word] = self.evaluator.value_to_bind(value, scope)
                case tree.Require():
                    self._require(node, scope, site)
                case tree.Optimize():
                    self._optimize(node, scope, site)
                case tree.SolveWith(_, strategy):
                    self._solve(strategy, scope, site)
                case tree.CallStatement(_, call, loops):
                    for inner, guard in self.evaluator.loops.iterations(loops, scope):
                        if not guard.is_unconditional:
                            hint = "only a `require` or a list may have such a loop"
                            raise NppcError(
                                "the loop of this call depends on the assignment", hint=hint
                            )
                        self._call_procedure(call, inner, site)
                case _:
                    raise TypeError(node)
            while self._state.requirements:
                requirement = self._state.requirements.pop()
                condition = requirement.condition(self._state.budget)
                self.not_empty.setdefault(condition, (requirement.slot, site.span))
        except NppcError as error:
            node.site.attach_to(error)
            raise

    def _call_procedure(self, call: tree.FunctionCall, scope: Scope, site: Site) -> None:
        body = cast(Definition, scope[call.name.word]).node.body
        with self.evaluator.entering(call, scope) as inner:
            for statement in cast(list[Node], body):
                self.run(statement, inner, site)

    def _require(self, node: tree.Require, scope: Scope, site: Site) -> None:
        self._state.budget.spend(_STATEMENT_STEPS)
        span = site.span
        for truth in self._truths(node, scope):
            size = truth.size if isinstance(truth, SymbolicCondition) else 0
            self._state.budget.spend(_STATEMENT_STEPS + size)
            if isinstance(truth, SymbolicCondition):
                self.constraints.append(Constraint(truth.condition, span))
            elif not truth:
                self.constraints.append(Constraint(FALSE, span))

    def _truths(self, node: tree.Require, scope: Scope) -> Iterator[Truth]:
        """Yield the conditions that a `require` statement imposes."""
        if not node.loops:
            yield self.evaluator.read(node.condition, scope, lists.as_truth)
            return
        loops = self.evaluator.loops
        for segment in loops.segments(node.condition, node.loops, scope, conditions=True):
            yield from bags.all_equal(segment, True, self._state)

    def _optimize(self, node: tree.Optimize, scope: Scope, site: Site) -> None:
        self._check_unique("objective", site, "combine the two in a weighted sum")
        value = self.evaluator.read(node.value, scope, lambda raw: as_scalar(raw, self._state))
        if not isinstance(value, SymbolicNumber):
            self._state.warn("this objective is the same for every assignment", site)
        expr, denominator = symbolic.as_fraction(value)
        sign = -1 if node.maximize else 1
        self.objective = Objective(expr * sign, Fraction(sign, denominator), site.span)

    def _solve(self, call: tree.FunctionCall, scope: Scope, site: Site) -> None:
        preset = scope.get(call.name.word)
        if isinstance(preset, Definition) and preset.is_preset:
            self._call_procedure(call, scope, site)
            return
        self._check_unique("`solve` statement", site, "`--solve` replaces it for one run")
        call_site = site if call.site.source.library else None
        options = [
            self._option(cast(Name, name), value, scope, call_site)
            for name, value in call.arguments
        ]
        self.solve = Solve(call.name.word, tuple(options), (call_site or call.name.site).span)

    def _option(self, name: Name, node: Node, scope: Scope, call_site: Site | None) -> Option:
        """Return a strategy's option. A bare name is kept both as a word and as its value."""
        spans = (call_site or name.site).span, (call_site or node.site).span
        if not isinstance(node, Name):
            return Option(
                name.word, self.evaluator.read(node, scope, _as_option_value), None, *spans
            )
        meaning = scope.get(node.word)
        is_literal = isinstance(meaning, int | Fraction | str | Numbers)
        is_list_element = isinstance(meaning, Item) and not isinstance(meaning.source, Table)
        value = _as_option_value(cast(Value, meaning)) if is_literal or is_list_element else None
        return Option(name.word, value, node.word, *spans)

    def _check_unique(self, kind: str, site: Site, advice: str) -> None:
        """Raise an error if the program already has a statement of this kind."""
        if kind in self._first:
            first = self._first[kind].span
            prefix = "line " if first.file == site.source.name else f"{first.file}:"
            hint = f"the first is on {prefix}{first.line}; {advice}"
            raise NppcError(f"a program has at most one {kind}", site.span, hint)
        self._first[kind] = site


def _as_option_value(value: Value) -> Number | bool | str | tuple[Number, ...]:
    if isinstance(value, Item):
        return lists.as_number(value)
    if isinstance(value, Numbers | ValueList | Rows):
        numbers = lists.as_numbers(value)
        return tuple(map(numbers.at, range(len(numbers))))
    if not isinstance(value, int | Fraction | str):
        raise type_error(value, "a known number, a list of numbers, a word, `true` or `false`")
    return value
