"""A short local search, for models with conditions that the other heuristics do not know."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, combinations, product

from nppc.classical.incumbent import Budget, GaveUp
from nppc.classical.structure.blocks import ItemBlock, form_blocks
from nppc.classical.structure.bundles import Bundles
from nppc.model.conditions import AtMostZero, Condition, Zero, atoms, expressions
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Total
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import clauses, magnitude

_STEPS = 10**8
_STEPS_PER_TERM = 2_000
_MOST_SINGLE = 64

_Change = tuple[ItemBlock, tuple[int, ...]]


def repaired(model: Model, start: Assignment) -> Assignment:
    """`start`, after changes of one or two blocks that first mend conditions and then save cost.

    It takes a fixed number of steps at most, and what it gives may still break a condition.
    """
    try:
        bundles = Bundles(model, singly=_MOST_SINGLE)
    except GaveUp:
        return start
    model, places = bundles.model, bundles.places(start)
    budget = Budget()
    budget.left = _STEPS
    with suppress(GaveUp):
        blocks, rules = form_blocks(model, clauses(model.condition), budget)
        if all(block.options for block in blocks):
            _descend(_Placement(model, places, rules), blocks, budget)
    return bundles.codes(places)


def _descend(state: "_Placement", blocks: list[ItemBlock], budget: Budget) -> None:
    for block in blocks:
        if len(block.options) < state.model.num_places or len(block.items) > 1:
            state.apply((block, min(block.options, key=lambda o: state.distance(block, o))))
    score, improved = state.score(), True
    while improved:
        improved = False
        for changes in _moves(blocks):
            budget.spend(_STEPS_PER_TERM)
            if all(state.distance(*change) for change in changes):
                budget.spend(state.steps)
                undoings = [state.apply(change) for change in changes]
                if (new := state.score()) < score:
                    score, improved = new, True
                else:
                    for undoing in undoings:
                        state.apply(undoing)


def _moves(blocks: list[ItemBlock]) -> Iterator[Sequence[_Change]]:
    for group in chain(combinations(blocks, 1), combinations(blocks, 2)):
        for options in product(*(block.options for block in group)):
            yield list(zip(group, options, strict=True))


class _Placement(Evaluation):
    """An assignment that changes in place, and keeps its totals up to date."""

    def __init__(self, model: Model, places: list[int], rules: list[Condition]) -> None:
        super().__init__(model, places)
        self.model = model
        self._places = places
        self._rules = [(rule, magnitude(model, expressions(rule)) or 1) for rule in rules]
        exprs = [*(expr for rule in rules for expr in expressions(rule)), model.cost]
        terms = [term for expr in exprs for term in expr.all_totals()]
        self._sums = {term.column: [0] * model.num_places for term in terms}
        for column, sums in self._sums.items():
            for place, value in zip(places, model.columns[column].values, strict=True):
                sums[place] += value
        size = len(terms) + sum(1 for expr in exprs for _ in expr.all_terms()) // 4
        self.steps = _STEPS_PER_TERM * (size + sum(len([*atoms(rule)]) for rule in rules))

    def total(self, term: Total) -> int:
        return self._sums[term.column][term.place]

    def distance(self, block: ItemBlock, option: tuple[int, ...]) -> int:
        """How many items the option would move."""
        return sum(self._places[i] != place for i, place in zip(block.items, option, strict=True))

    def apply(self, change: _Change) -> _Change:
        """Gives the change that undoes this one."""
        block, option = change
        before = tuple(self._places[item] for item in block.items)
        for item, old, new in zip(block.items, before, option, strict=True):
            self._places[item] = new
            for column, sums in self._sums.items():
                sums[old] -= self.model.columns[column].values[item]
                sums[new] += self.model.columns[column].values[item]
        return block, before

    def score(self) -> tuple[int, float, int]:
        """The conditions that are broken, by what share of their range, and the cost."""
        broken = [(rule, scale) for rule, scale in self._rules if not self.holds(rule)]
        excess = sum(
            abs(self.value(rule.expr)) / scale
            for rule, scale in broken
            if isinstance(rule, Zero | AtMostZero)
        )
        return len(broken), excess, self.cost
