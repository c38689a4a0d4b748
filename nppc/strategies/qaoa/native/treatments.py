"""Which condition is kept by the start and the mixer, and which is left to the cost.

In this order: a rule on one item narrows its ways. Fixed sizes and quotas take Dicke states, the
smallest first. Rules on a few of the other items merge their ways. What is left is switched by an
oracle, but for equations and rules whose penalty takes no slack.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from math import prod
from typing import Literal, TypeGuard

from nppc.circuit.algorithms.mixers import Exchange, StartFactor, even
from nppc.circuit.oracle.switch import Switch
from nppc.encoding.groups import ItemGroup
from nppc.ising.bits import Linear, QuboBits, TooLarge
from nppc.ising.clauses import ALWAYS, Clause, Within
from nppc.ising.lifting import Lifting
from nppc.ising.penalties import penalties
from nppc.ising.translation import ClauseTranslator
from nppc.model.binary import in_binary
from nppc.model.conditions import AtMostZero, Condition, Together, Zero, conjuncts, items_in
from nppc.model.evaluation import Evaluation
from nppc.model.model import Model, Requirement
from nppc.model.rewriting import clauses, totals_read

Treatment = Literal["always", "dicke", "ways", "switch", "penalty"]

_MOST_TRIED = 1024
_MOST_GROUP_SIZE = 160
"""Of merged items: their ways times their qubits, with which the mixer's gates grow."""


class Treatments:
    """`mixer` and `native` are the options. All else is of `binary`, the model without copies."""

    def __init__(self, model: Model, mixer: str, native: bool) -> None:
        self._model = replace(model, requirements=tuple(_one_by_one(model)))
        self.binary = binary = in_binary(self._model)
        self.bits = QuboBits(binary)
        self.keeps_codes = mixer != "x"
        self._groups = {
            item: ItemGroup((item,), tuple((place,) for place in range(binary.num_places)))
            for item in range(binary.num_items)
        }
        self._exchanges: list[Exchange] = []
        conditions = [requirement.condition for requirement in binary.requirements]
        translated = [self._translated(condition) for condition in conditions]
        found = dict(enumerate(clause for clause, _ in translated))
        given: dict[int, Treatment] = {k: "always" for k, own in found.items() if own == ALWAYS}
        named = {k: items_in(c) for k, c in enumerate(conditions) if not totals_read(c)}
        rules = [k for k in named if k not in given and self.keeps_codes]
        given |= {k: "ways" for k in rules if len(named[k]) == 1 and self._merge(conditions[k])}
        equations = {k: own for k, own in found.items() if k not in given and _is_equation(own)}
        if mixer not in ("x", "warm"):
            for k in sorted(equations, key=lambda k: len(equations[k].form.terms)):
                given |= {k: "dicke"} if self._fix_size(equations[k]) else {}
        given |= {k: "ways" for k in rules if k not in given and self._merge(conditions[k])}
        penalised = {k for k in named if translated[k][1]} | set(equations)
        self.given: list[Treatment] = [
            given.get(k, "switch" if native and k not in penalised else "penalty")
            for k in range(len(conditions))
        ]
        """For each requirement of `binary`."""

    def requirements(self, *treatments: Treatment) -> tuple[Requirement, ...]:
        pairs = zip(self.binary.requirements, self.given, strict=True)
        return tuple(requirement for requirement, given in pairs if given in treatments)

    def limits(self, *treatments: Treatment) -> list[Linear]:
        """The linear forms that these conditions keep at or below 0. An equation gives two."""
        found: list[Linear] = []
        for requirement in self.requirements(*treatments):
            for own in clauses(requirement.condition):
                if isinstance(own, Zero | AtMostZero) and own.expr.is_linear:
                    form = self.bits.linear(own.expr)
                    found += [form, form * -1] if isinstance(own, Zero) else [form]
        return [form for form in dict.fromkeys(found) if form.terms]

    def switch(self) -> Switch | None:
        """The oracle for the switched conditions, on the user's own model."""
        if "switch" not in self.given:
            return None
        model = self._model
        stocks = len(self.given) - len(model.requirements)
        pairs = zip(model.requirements, self.given[stocks:], strict=True)
        own = tuple(requirement for requirement, given in pairs if given == "switch")
        valid = self.keeps_codes and not {"switch", "penalty"} & set(self.given[:stocks])
        return Switch(replace(model, requirements=own, objective=None), valid)

    def factors(self) -> list[StartFactor]:
        """Of the items' qubits, each with even chances."""
        if not self.keeps_codes:
            return [even((qubit,)) for qubit in range(self.bits.of_items)]
        width, found = self.bits.per_item, list[StartFactor](self._exchanges)
        for group in {id(group): group for group in self._groups.values()}.values():
            qubits = tuple(item * width + k for item in group.items for k in range(width))
            ways = (sum(1 << p >> 1 << k * width for k, p in enumerate(row)) for row in group.rows)
            found.append(even(qubits, sorted(ways)))
        return found

    def _translated(self, condition: Condition) -> tuple[Clause | None, bool]:
        """Its clause, unless that needs helper bits; and whether its penalty needs none either."""
        bits = QuboBits(self.binary)
        try:
            clause = ClauseTranslator(Lifting(bits)).clause(condition)
        except TooLarge:
            return None, False
        if bits.count > bits.of_items:
            return None, False
        try:
            penalties(bits, clause)
        except TooLarge:
            return clause, False
        return clause, bits.count == bits.of_items

    def _fix_size(self, clause: Within) -> bool:
        """Items that are fixed, or in a smaller fixed size, are taken off first."""
        if self.binary.num_places != 2 or any(factor != 1 for _, factor in clause.form.terms):
            return False
        items, ones = {item for item, _ in clause.form.terms}, clause.intervals[0][0]
        for inner in self._exchanges:
            if items.issuperset(inner.qubits):
                items, ones = items.difference(inner.qubits), ones - inner.ones
        if not items <= self._groups.keys():
            return False
        fixed = {item for item in items if len(self._groups[item].rows) == 1}
        items, ones = items - fixed, ones - sum(self._groups[item].rows[0][0] for item in fixed)
        if ones in (0, len(items)):
            self._groups |= {item: ItemGroup((item,), ((int(ones > 0),),)) for item in items}
        elif 0 < ones < len(items):
            self._exchanges.append(Exchange(tuple(sorted(items)), ones))
            for item in items:
                del self._groups[item]
        return 0 <= ones <= len(items)

    def _merge(self, rule: Condition) -> bool:
        """Whether the ways of its items, joined and narrowed, now keep the rule."""
        items = items_in(rule)
        if not all(item in self._groups for item in items):
            return False
        groups = list({id(self._groups[item]): self._groups[item] for item in items}.values())
        tried = prod(len(group.rows) for group in groups)
        if tried > _MOST_TRIED and len(groups) > 1:
            return False
        joined = tuple(item for group in groups for item in group.items)
        places, rows = [0] * self.binary.num_items, []
        for parts in product(*(group.rows for group in groups)):
            row = tuple(place for part in parts for place in part)
            for item, place in zip(joined, row, strict=True):
                places[item] = place
            rows += [row] * Evaluation(self.binary, places).holds(rule)
        size = len(rows) * len(joined) * self.bits.per_item
        if len(rows) == tried or not rows or (len(groups) > 1 and size > _MOST_GROUP_SIZE):
            return len(rows) == tried
        self._groups |= dict.fromkeys(joined, ItemGroup(joined, tuple(rows)))
        return True


def _one_by_one(model: Model) -> Iterator[Requirement]:
    for requirement in model.requirements:
        for condition in conjuncts(requirement.condition):
            if isinstance(condition, Together):
                pairs = map(Together, pairwise(condition.items))
                yield from (Requirement(pair, requirement.span) for pair in pairs)
            else:
                yield Requirement(condition, requirement.span)


def _is_equation(clause: Clause | None) -> TypeGuard[Within]:
    if not isinstance(clause, Within):
        return False
    return clause.intervals[0][0] == clause.intervals[-1][1]
