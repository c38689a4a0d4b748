"""Which condition is kept by the start and the mixer, and which is left to the cost.

In this order: a rule on one item narrows its ways. Fixed sizes and quotas take Dicke states, the
smallest first. Rules and quotas on a few of the other items merge their ways. What is left is
switched by an oracle, but for equations and rules whose penalty takes no slack.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product
from math import prod
from typing import Literal, NamedTuple, TypeGuard

from nppc.circuit.algorithms.mixers import Exchange, StartFactor, even
from nppc.circuit.oracle.switch import Switch
from nppc.encoding.groups import ItemGroup
from nppc.ising.bits import Linear, QuboBits, TooLarge
from nppc.ising.clauses import ALWAYS, NEVER, Clause, Within
from nppc.ising.lifting import Lifting
from nppc.ising.penalties import penalties
from nppc.ising.translation import ClauseTranslator
from nppc.model.binary import in_binary
from nppc.model.conditions import AtMostZero, Condition, Together, Zero, conjuncts, items_in
from nppc.model.evaluation import Evaluation
from nppc.model.model import Constraint, Model
from nppc.model.rewriting import clauses, totals_read

Treatment = Literal["always", "dicke", "ways", "switch", "penalty"]

_MOST_TRIED = 1024
_MOST_GROUP_SIZE = 160
"""Of merged items: their ways times their qubits, with which the mixer's gates grow."""


class _Pending(NamedTuple):
    condition: Condition
    clause: Clause | None
    """None where it needs helper bits."""
    items: list[int]
    """Those that it names or counts. None of them, if it weighs them."""
    is_cheap: bool
    """Whether it is better left to a penalty than to an oracle."""


class Treatments:
    """`mixer` and `native` are the options. All else is of `binary`, the model without copies."""

    def __init__(self, model: Model, mixer: str, native: bool) -> None:
        self._model = replace(model, constraints=tuple(_one_by_one(model)))
        self.binary = binary = in_binary(self._model)
        self.bits = QuboBits(binary)
        self.keeps_codes = mixer != "x"
        self._groups = {
            item: ItemGroup((item,), tuple((slot,) for slot in range(binary.num_slots)))
            for item in range(binary.num_items)
        }
        self._exchanges: list[Exchange] = []
        pending = [self._read(constraint.condition) for constraint in binary.constraints]
        kept = self._keep(pending, sizes=mixer not in ("x", "warm"))
        self.given: list[Treatment] = [
            kept.get(k, "switch" if native and not own.is_cheap else "penalty")
            for k, own in enumerate(pending)
        ]
        """For each requirement of `binary`."""

    def constraints(self, *treatments: Treatment) -> tuple[Constraint, ...]:
        pairs = zip(self.binary.constraints, self.given, strict=True)
        return tuple(constraint for constraint, given in pairs if given in treatments)

    def limits(self, *treatments: Treatment) -> list[Linear]:
        """The linear forms that these conditions keep at or below 0. An equation gives two."""
        found: list[Linear] = []
        for constraint in self.constraints(*treatments):
            for own in clauses(constraint.condition):
                if isinstance(own, Zero | AtMostZero) and own.expr.is_linear:
                    form = self.bits.linear(own.expr)
                    found += [form, form * -1] if isinstance(own, Zero) else [form]
        return [form for form in dict.fromkeys(found) if form.terms]

    def switch(self) -> Switch | None:
        """The oracle for the switched conditions, on the user's own model."""
        if "switch" not in self.given:
            return None
        model = self._model
        stocks = len(self.given) - len(model.constraints)
        pairs = zip(model.constraints, self.given[stocks:], strict=True)
        own = tuple(constraint for constraint, given in pairs if given == "switch")
        valid = self.keeps_codes and not {"switch", "penalty"} & set(self.given[:stocks])
        return Switch(replace(model, constraints=own, objective=None), valid)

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

    def _read(self, condition: Condition) -> _Pending:
        bits, clause, slack = QuboBits(self.binary), None, True
        with suppress(TooLarge):
            found = ClauseTranslator(Lifting(bits)).clause(condition)
            if bits.count == bits.of_items:
                clause = found
                penalties(bits, clause)
                slack = bits.count > bits.of_items
        is_cheap = clause == NEVER or _is_equation(clause)
        if not totals_read(condition):
            return _Pending(condition, clause, items_in(condition), is_cheap or not slack)
        counts = isinstance(clause, Within) and all(own == 1 for _, own in clause.form.terms)
        terms = clause.form.terms if counts and isinstance(clause, Within) else ()
        items = list(dict.fromkeys(bit // bits.per_item for bit, _ in terms))
        return _Pending(condition, clause, items, is_cheap)

    def _keep(self, pending: list[_Pending], sizes: bool) -> dict[int, Treatment]:
        """Those that need no cost, by their positions."""
        kept: dict[int, Treatment] = {
            k: "always" for k, p in enumerate(pending) if p.clause == ALWAYS
        }
        rules = {k: own for k, own in enumerate(pending) if own.items and self.keeps_codes}
        for k, rule in rules.items():
            if k not in kept and len(rule.items) == 1 and self._merge(rule):
                kept[k] = "ways"
        equations = {k: own.clause for k, own in enumerate(pending) if _is_equation(own.clause)}
        for k in sorted(equations, key=lambda k: len(equations[k].form.terms)):
            if sizes and k not in kept and self._fix_size(equations[k]):
                kept[k] = "dicke"
        for k, rule in rules.items():
            if k not in kept and self._merge(rule):
                kept[k] = "ways"
        return kept

    def _fix_size(self, clause: Within) -> bool:
        """Items that are fixed, or in a smaller fixed size, are taken off first."""
        if self.binary.num_slots != 2 or any(factor != 1 for _, factor in clause.form.terms):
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

    def _merge(self, rule: _Pending) -> bool:
        """Whether the ways of its items, joined and narrowed, now keep the rule."""
        items = rule.items
        if not all(item in self._groups for item in items):
            return False
        groups = list({id(self._groups[item]): self._groups[item] for item in items}.values())
        tried = prod(len(group.rows) for group in groups)
        if tried > _MOST_TRIED and len(groups) > 1:
            return False
        joined = tuple(item for group in groups for item in group.items)
        slots, rows = [0] * self.binary.num_items, []
        for parts in product(*(group.rows for group in groups)):
            row = tuple(slot for part in parts for slot in part)
            for item, slot in zip(joined, row, strict=True):
                slots[item] = slot
            rows += [row] * Evaluation(self.binary, slots).holds(rule.condition)
        size = len(rows) * len(joined) * self.bits.per_item
        if len(rows) == tried or not rows or (len(groups) > 1 and size > _MOST_GROUP_SIZE):
            return len(rows) == tried
        self._groups |= dict.fromkeys(joined, ItemGroup(joined, tuple(rows)))
        return True


def _one_by_one(model: Model) -> Iterator[Constraint]:
    for constraint in model.constraints:
        for condition in conjuncts(constraint.condition):
            if isinstance(condition, Together):
                pairs = map(Together, pairwise(condition.items))
                yield from (Constraint(pair, constraint.span) for pair in pairs)
            else:
                yield Constraint(condition, constraint.span)


def _is_equation(clause: Clause | None) -> TypeGuard[Within]:
    if not isinstance(clause, Within):
        return False
    return clause.intervals[0][0] == clause.intervals[-1][1]
