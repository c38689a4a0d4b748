"""A model's items sorted into kinds, and the way from a question on bins to an assignment."""

from collections import Counter
from collections.abc import Iterator

from nppc.classical.exact.patterns.diving import Diver
from nppc.classical.exact.patterns.master import UNIT, Master
from nppc.classical.exact.patterns.pricing import MOST_CELLS
from nppc.classical.exact.patterns.stock import Filling, Pattern, Stock
from nppc.classical.incumbent import Budget, GaveUp
from nppc.classical.structure.bin_questions import BinQuestion, BinReader
from nppc.model.model import Assignment

_MOST_KINDS = 3_000
_MOST_PER_ROUNDED_BIN = 8
"""With rounded weights, the search among longer patterns is too blind."""
_STEPS_PER_KIND = 3_000


class Shelves:
    """Items are of one kind if they agree in all the columns. Those of no weight have no kind.

    The first of a group that must stay together has the weight of all.
    """

    def __init__(
        self, reader: BinReader, columns: tuple[int, ...], covering: bool, budget: Budget
    ) -> None:
        self._model = model = reader.model
        self._reader, self._columns, self._covering, self._budget = (
            reader,
            columns,
            covering,
            budget,
        )
        # The column with the most different values tells most about a pattern, so it leads.
        self._order = sorted(columns, key=lambda own: -len({*model.columns[own].values}))
        self._rows = list(zip(*(model.columns[own].values for own in self._order), strict=True))
        for first, *others in reader.groups:
            rows_of_group = (self._rows[item] for item in (first, *others))
            self._rows[first] = tuple(map(sum, zip(*rows_of_group, strict=True)))
            for item in others:
                self._rows[item] = (0,)
        alike: dict[tuple[int, ...], list[int]] = {}
        for item, row in enumerate(self._rows):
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
        return self._stock(question).rules_out(self._demands, len(question.slots))

    def refutes(self, question: BinQuestion) -> bool:
        if question not in self._refuted:
            self._refuted[question] = self.plainly_refutes(question) or not self._master_of(
                question
            ).relaxed(self._demands, len(question.slots), roughly=True)
        return self._refuted[question]

    def assignments(self, question: BinQuestion) -> Iterator[Assignment] | None:
        """One filling, in each order of bins that a program may ask for. None if there is none."""
        if self.plainly_refutes(question):
            return None
        stock, bins = self._stock(question), len(question.slots)
        filling: Filling | None = self._first_fit(stock)
        if not filling or sum(times for _, times in filling) > bins:
            if question not in self._divers:
                master = self._master_of(question)
                self._divers[question] = Diver(master, self._demands, bins, self._budget)
            filling = self._divers[question].filling()
        if not filling:
            return None
        contents = self._contents(filling, bins)
        by_load = sorted(contents, key=lambda own: sum(self._rows[i][0] * own[i] for i in own))
        by_size = sorted(contents, key=Counter.total)
        orders = by_load[::-1], by_size[::-1], by_load, by_size
        return (self._assignment(order, question) for order in orders)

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
        is_long = min(items, kinds * len(question.slots)) > _MOST_PER_ROUNDED_BIN * len(
            question.slots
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
        """The copies of each item in each bin."""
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
        return contents

    def _assignment(self, contents: list[Counter[int]], question: BinQuestion) -> Assignment:
        """What is left over joins the first bin, or in a covering stays out if it can."""
        model = self._model
        spare = 0 if model.choose and question.covering else question.slots[0]
        shares: list[Counter[int]] = [Counter() for _ in range(model.num_items)]
        for slot, held in zip(question.slots, contents, strict=False):
            for item, copies in held.items():
                shares[item][slot] = copies
        for item, own in enumerate(shares):
            own[spare] += model.copies_of(item) - own.total()
        codes = [model.code(item, own) for item, own in enumerate(shares)]
        for first, *others in self._reader.groups:
            for item in others:
                codes[item] = codes[first]
        for item, slot in self._reader.pinned.items():
            swap = {codes[item]: slot, slot: codes[item]}
            codes = [swap.get(code, code) for code in codes]
        return codes
