"""A model's items sorted into kinds, and the way from a question on bins to an assignment."""

from collections import Counter

from nppc.classical.exact.patterns.diving import Diver
from nppc.classical.exact.patterns.master import UNIT, Master
from nppc.classical.exact.patterns.pricing import MOST_CELLS
from nppc.classical.exact.patterns.stock import Filling, Pattern, Stock
from nppc.classical.incumbent import Budget, GaveUp
from nppc.classical.structure.bin_questions import BinQuestion
from nppc.model.model import Assignment, Model

_MOST_KINDS = 3_000
_MOST_PER_ROUNDED_BIN = 8
"""With rounded weights, the search among longer patterns is too blind."""
_STEPS_PER_KIND = 3_000


class Shelves:
    """Items are of one kind if they agree in all the columns. Those of no weight have no kind."""

    def __init__(
        self, model: Model, columns: tuple[int, ...], covering: bool, budget: Budget
    ) -> None:
        self._model, self._columns, self._covering, self._budget = model, columns, covering, budget
        # The column with the most different values tells most about a pattern, so it leads.
        self._order = sorted(columns, key=lambda own: -len({*model.columns[own].values}))
        alike: dict[tuple[int, ...], list[int]] = {}
        for item, row in enumerate(
            zip(*(model.columns[c].values for c in self._order), strict=True)
        ):
            if any(row) and model.copies_of(item):
                alike.setdefault(row, []).append(item)
        rows = sorted(alike, reverse=True)
        if not rows:
            raise GaveUp
        self._weights = tuple(zip(*rows, strict=True))
        self._items = [alike[row] for row in rows]
        self._demands = [sum(map(model.copies_of, items)) for items in self._items]
        self._master: Master | None = None
        self._refuted: dict[BinQuestion, bool] = {}
        self._divers: dict[BinQuestion, Diver] = {}

    def plainly_refutes(self, question: BinQuestion) -> bool:
        self._budget.spend(_STEPS_PER_KIND * len(self._demands) * len(self._columns))
        return self._stock(question).rules_out(self._demands, len(question.places))

    def refutes(self, question: BinQuestion) -> bool:
        if question not in self._refuted:
            self._refuted[question] = self.plainly_refutes(question) or not self._master_of(
                question
            ).relaxed(self._demands, len(question.places), roughly=True)
        return self._refuted[question]

    def assignments(self, question: BinQuestion) -> list[Assignment]:
        """One filling, with the heaviest bin first and with it last; none if there is none."""
        if self.plainly_refutes(question):
            return []
        stock, bins = self._stock(question), len(question.places)
        filling: Filling | None = self._first_fit(stock)
        if not filling or sum(times for _, times in filling) > bins:
            if question not in self._divers:
                master = self._master_of(question)
                self._divers[question] = Diver(master, self._demands, bins, self._budget)
            filling = self._divers[question].filling()
        if not filling:
            return []
        contents = self._contents(filling, bins)
        return [self._assignment(own, question) for own in (contents, contents[::-1])]

    def _stock(self, question: BinQuestion) -> Stock:
        limits = dict(zip(question.columns, question.limits, strict=True))
        return Stock(self._weights, tuple(limits[own] for own in self._order), self._covering)

    def _first_fit(self, stock: Stock) -> Filling:
        self._budget.spend(30 * len(self._demands) ** 2)
        return [] if stock.covering else list(stock.first_fit(self._demands))

    def _master_of(self, question: BinQuestion) -> Master:
        """That of the last limits is kept, and lends its patterns to the next."""
        stock, kinds, items = self._stock(question), len(self._demands), sum(self._demands)
        is_rounded = stock.limits[0] * kinds > 4 * MOST_CELLS
        is_long = min(items, kinds * len(question.places)) > _MOST_PER_ROUNDED_BIN * len(
            question.places
        )
        if kinds > _MOST_KINDS or items > UNIT or (is_rounded and is_long):
            raise GaveUp
        if not self._master or self._master.stock != stock:
            lent = self._master.in_use if self._master else []
            seeds = [own for own in lent if min(stock.sign * r for r in stock.rooms(own)) >= 0]
            seeds += [pattern for pattern, _ in self._first_fit(stock)]
            self._master = Master(stock, seeds, self._budget)
        return self._master

    def _contents(self, filling: Filling, bins: int) -> list[Counter[int]]:
        """The copies of each item in each bin, the heaviest bin first."""
        stacks = [[[i, self._model.copies_of(i)] for i in reversed(own)] for own in self._items]
        patterns: list[Pattern] = [pattern for pattern, times in filling for _ in range(times)]
        contents = []
        for pattern in patterns[:bins]:
            held: Counter[int] = Counter()
            for kind, wanted in pattern:
                while wanted and stacks[kind]:
                    item, left = top = stacks[kind][-1]
                    held[item] = min(wanted, left)
                    wanted, top[1] = wanted - held[item], left - held[item]
                    if not top[1]:
                        stacks[kind].pop()
            contents.append(held)
        values = self._model.columns[self._order[0]].values
        return sorted(contents, key=lambda held: -sum(values[i] * n for i, n in held.items()))

    def _assignment(self, contents: list[Counter[int]], question: BinQuestion) -> Assignment:
        """What is left over joins the first bin, or in a covering stays out if it can."""
        model = self._model
        spare = 0 if model.choose and question.covering else question.places[0]
        shares: list[Counter[int]] = [Counter() for _ in range(model.num_items)]
        for place, held in zip(question.places, contents, strict=False):
            for item, copies in held.items():
                shares[item][place] = copies
        for item, own in enumerate(shares):
            own[spare] += model.copies_of(item) - own.total()
        return [model.code(item, own) for item, own in enumerate(shares)]
