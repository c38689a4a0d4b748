"""Solutions up to renaming interchangeable parts: one name for each set, its size, its absence."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from math import factorial, prod

from nppc.model.conditions import (
    Apart,
    AtMostZero,
    Condition,
    Member,
    Zero,
    all_of,
    any_of,
    negation,
)
from nppc.model.expressions import combine, quantity, total
from nppc.model.indicators import as_number
from nppc.model.model import Assignment, Column, Model

Content = tuple[tuple[int, int], ...]
"""Each item that a place holds, with its number of copies there."""


class PartSymmetry:
    """`classes` are disjoint sets of interchangeable places. "Left out" is no part to rename."""

    def __init__(self, model: Model, classes: Iterable[Iterable[int]]) -> None:
        self.model = model
        named = (sorted(set(own).intersection(model.part_slots)) for own in classes)
        self._classes = [own for own in named if len(own) > 1]
        twins = {slot for own in self._classes for slot in own}
        self._alone = [slot for slot in model.part_slots if slot not in twins]

    def canonical(self, assignment: Assignment) -> tuple[Content, ...]:
        """The content of each part, the same for all mirror images. Empty twins come last."""
        contents = self._contents(assignment)
        for slots in self._classes:
            ordered = sorted((contents[slot] for slot in slots), key=lambda own: (not own, own))
            for slot, content in zip(slots, ordered, strict=True):
                contents[slot] = content
        return tuple(contents[self.model.choose :])

    def images(self, assignment: Assignment) -> int:
        """How many assignments it is after any renaming, itself included."""
        contents = self._contents(assignment)
        alike = (Counter(contents[slot] for slot in own).values() for own in self._classes)
        return prod(factorial(sum(own)) // prod(map(factorial, own)) for own in alike)

    def excluding(self, assignment: Assignment) -> Condition:
        """Holds for all but the assignment and its mirror images, and favours no twin."""
        contents, model = self._contents(assignment), self.model
        same: list[Condition] = []
        for slots in [*self._classes, *([slot] for slot in self._alone)]:
            held = Counter(contents[slot] for slot in slots)
            for content, times in held.items():
                there = [self._holds(slot, content) for slot in slots]
                if times == 1:
                    same.append(any_of(there))
                elif model.has_copies:
                    same.append(
                        AtMostZero(combine((as_number(model, c), -1) for c in there) + times)
                    )
            firsts = tuple(content[0][0] for content in held if content)
            if len(firsts) > 1 and not model.has_copies:
                same.append(Apart(firsts))
        if model.choose and not model.has_copies:
            same += [Member(item, 0) for item, _ in contents[0]]
        return negation(all_of(same))

    def ordered(self, model: Model) -> Model:
        """`model`, which has these items, with just one of each set of mirror images left.

        Twins are put in the order of the numbers whose digits are their quantities.
        """
        if not self._classes:
            return model
        weights = model.columns[model.weight or 0].values
        digits, base = [0] * model.num_items, 1
        for item in sorted(range(model.num_items), key=lambda item: (abs(weights[item]), -item)):
            digits[item], base = base, base * (model.copies_of(item) + 1)
        column = len(model.columns)
        pairs = (pair for slots in self._classes for pair in pairwise(slots))
        numbered = replace(model, columns=(*model.columns, Column("", tuple(digits), derived=True)))
        return numbered.with_constraints(
            *(AtMostZero(total(b, column) - total(a, column)) for a, b in pairs)
        )

    def _contents(self, assignment: Assignment) -> list[Content]:
        held: list[list[tuple[int, int]]] = [[] for _ in range(self.model.num_slots)]
        for item, code in enumerate(assignment):
            for slot, number in self.model.quantities(item, code).items():
                held[slot].append((item, number))
        return list(map(tuple, held))

    def _holds(self, slot: int, content: Content) -> Condition:
        """With copies, just this content. Without, these items at least."""
        if not self.model.has_copies:
            return all_of(Member(item, slot) for item, _ in content)
        numbers, items = dict(content), range(self.model.num_items)
        return all_of(Zero(quantity(item, slot) - numbers.get(item, 0)) for item in items)
