"""The statements that may stand in a definition: what must hold, what is best, how to solve."""

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

from nppc.errors import NppcError, Span
from nppc.language.interpreter.evaluator import Evaluator
from nppc.language.interpreter.names import Definition, Scope
from nppc.language.numbers import Number
from nppc.language.source import Site
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.tree import Name, Node
from nppc.language.values import (
    Item,
    Table,
    Truth,
    Unknown,
    UnknownTruth,
    Value,
    bags,
    lists,
    unknowns,
    wrong,
)
from nppc.language.values.arithmetic import settled
from nppc.model.conditions import FALSE, Condition
from nppc.model.model import Constraint, Objective
from nppc.model.solve import Option, Solve

_STATEMENT_STEPS = 6


class Statements:
    """Carries out statements, and gathers what they say."""

    def __init__(self, context: ProgramState) -> None:
        self.evaluator = Evaluator(context)
        self.constraints: list[Constraint] = []
        self.not_empty: dict[Condition, tuple[int, Span]] = {}
        """What the means ask for, each with its place and the first statement to ask."""
        self.objective: Objective | None = None
        self.solve: Solve | None = None
        self._context = context
        self._first: dict[str, Site] = {}

    def run(self, node: Node, scope: Scope, caller: Site | None = None) -> None:
        """`caller` is the user's call, which stands for all statements of the standard library."""
        site = caller if caller and node.site.source.library else node.site
        try:
            self._context.budget.spend(_STATEMENT_STEPS)
            match node:
                case tree.Let(_, name, value):
                    scope[name.word] = self.evaluator.bound(value, scope)
                case tree.Require():
                    self._require(node, scope, site)
                case tree.Optimize():
                    self._optimize(node, scope, site)
                case tree.SolveWith(_, strategy):
                    self._solve(strategy, scope, site)
                case tree.Perform(_, call, loops):
                    for inner, presence in self.evaluator.loops.rounds(loops, scope):
                        if not presence.is_sure:
                            hint = "only a `require` or a list may have such a loop"
                            raise NppcError("the loop of this call depends on the parts", hint=hint)
                        self._perform(call, inner, site)
                case _:
                    raise TypeError(node)
            while self._context.needs:
                need = self._context.needs.pop()
                condition = need.condition(self._context.budget)
                self.not_empty.setdefault(condition, (need.slot, site.span))
        except NppcError as error:
            node.site.claim(error)
            raise

    def _perform(self, call: tree.FunctionCall, scope: Scope, site: Site) -> None:
        body = cast(Definition, scope[call.name.word]).node.body
        with self.evaluator.entering(call, scope) as inner:
            for statement in cast(list[Node], body):
                self.run(statement, inner, site)

    def _require(self, node: tree.Require, scope: Scope, site: Site) -> None:
        self._context.budget.spend(_STATEMENT_STEPS)
        span = site.span
        for truth in self._truths(node, scope):
            size = truth.size if isinstance(truth, UnknownTruth) else 0
            self._context.budget.spend(_STATEMENT_STEPS + size)
            if isinstance(truth, UnknownTruth):
                self.constraints.append(Constraint(truth.condition, span))
            elif not truth:
                self.constraints.append(Constraint(FALSE, span))

    def _truths(self, node: tree.Require, scope: Scope) -> Iterator[Truth]:
        if not node.loops:
            yield self.evaluator.read(node.condition, scope, lists.as_truth)
            return
        loops = self.evaluator.loops
        for stretch in loops.stretches(node.condition, node.loops, scope, conditions=True):
            yield from bags.demands(stretch, True, self._context)

    def _optimize(self, node: tree.Optimize, scope: Scope, site: Site) -> None:
        self._only("objective", site, "add the two up, each with a factor")
        value = self.evaluator.read(node.value, scope, lambda v: settled(v, self._context))
        if not isinstance(value, Unknown):
            self._context.warn("this objective is the same for every assignment", site)
        expr, denominator = unknowns.integral(value)
        sign = -1 if node.maximize else 1
        self.objective = Objective(expr * sign, Fraction(sign, denominator), site.span)

    def _solve(self, call: tree.FunctionCall, scope: Scope, site: Site) -> None:
        preset = scope.get(call.name.word)
        if isinstance(preset, Definition) and preset.is_preset:
            self._perform(call, scope, site)
            return
        self._only("`solve` statement", site, "`--solve` replaces it for one run")
        shown = site if call.site.source.library else None
        options = [self._option(cast(Name, n), value, scope, shown) for n, value in call.arguments]
        self.solve = Solve(call.name.word, tuple(options), (shown or call.name.site).span)

    def _option(self, name: Name, node: Node, scope: Scope, shown: Site | None) -> Option:
        spans = (shown or name.site).span, (shown or node.site).span
        if not isinstance(node, Name):
            return Option(name.word, self.evaluator.read(node, scope, _setting), None, *spans)
        meaning = scope.get(node.word)
        plain = isinstance(meaning, int | Fraction | str)
        listed = isinstance(meaning, Item) and not isinstance(meaning.source, Table)
        value = _setting(cast(Value, meaning)) if plain or listed else None
        return Option(name.word, value, node.word, *spans)

    def _only(self, kind: str, site: Site, advice: str) -> None:
        if kind in self._first:
            first = self._first[kind].span
            slot = "line " if first.file == site.source.name else f"{first.file}:"
            hint = f"the first is on {slot}{first.line}; {advice}"
            raise NppcError(f"a program has at most one {kind}", site.span, hint)
        self._first[kind] = site


def _setting(value: Value) -> Number | bool | str:
    if isinstance(value, Item):
        return lists.as_number(value)
    if not isinstance(value, int | Fraction | str):
        raise wrong(value, "a known number, a word, `true` or `false`")
    return value
