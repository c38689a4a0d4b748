"""The choice of how a native ansatz enforces each constraint: by the mixer, or by the cost.

| Treatment | How the constraint is enforced                                               |
|-----------|------------------------------------------------------------------------------|
| always    | Not at all, since every assignment satisfies it                              |
| ways      | Its items form a group, whose state and mixer span only feasible assignments |
| dicke     | A Dicke state and an XY mixer fix the number of ones on its qubits           |
| switch    | An oracle tests it, and its flag enters the indicator cost function          |
| penalty   | By a quadratic penalty in the Ising form                                     |

Constraints are considered in this order:

 1. A constraint on a single item removes values from that item's domain ("ways").
 2. Cardinality equations get Dicke states, from the fewest items to the most ("dicke").
 3. A constraint on a few of the remaining items merges their groups ("ways").
 4. An equation, or logic whose penalty needs no slack qubit, gets a "penalty".
 5. Any other constraint gets "switch", or a "penalty" with `conditions = penalty`.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeGuard

from nppc.circuit.algorithms.mixers import DickeFactor, StateFactor, uniform_factor
from nppc.circuit.oracle.indicator import IndicatorOracle
from nppc.encoding.groups import MAX_CANDIDATES, Grouping, GroupLimits, ItemGroup, clusters
from nppc.ising.bits import QuboBits, TooLarge
from nppc.ising.clauses import ALWAYS, NEVER, Clause, Within, penalties
from nppc.ising.quadratization import Quadratizer
from nppc.ising.translation import ClauseTranslator
from nppc.model.conditions import AtMostZero, Condition, Together, Zero, conjuncts, items_in
from nppc.model.evaluation import Evaluation
from nppc.model.linear import Linear
from nppc.model.model import Constraint, Model
from nppc.model.reductions import in_binary
from nppc.model.views import clauses, totals_read
from nppc.strategies.qaoa.facts import StatementTreatment, Treatment

_MAX_GROUP_SIZE = 160
"""Items are merged only if (feasible assignments) * (qubits) is at most this.

The gate count of the group's state preparation and mixer grows with that product.
"""


class _Analysis(NamedTuple):
    """The properties of one constraint that decide its treatment."""

    condition: Condition
    clause: Clause | None
    """The constraint as a clause on the item qubits, or None if that needs auxiliary qubits."""
    items: list[int]
    """The items that the constraint names or counts. It is empty for a weighted sum."""
    prefers_penalty: bool
    """Whether a penalty is better than an oracle, should the mixer not preserve the constraint."""


class Treatments:
    """The treatment of each constraint, and the factors of the initial state that result.

    `mixer` is the option of that name, and `native` is true for `conditions = native`.
    """

    def __init__(self, model: Model, mixer: str, native: bool) -> None:
        self._model = replace(model, constraints=tuple(_split_constraints(model)))
        self.binary = in_binary(self._model)
        """The model with each quantity of copies written as binary items."""
        self.bits = QuboBits(self.binary)
        self.keeps_valid_codes = mixer != "x"
        """Whether the mixer keeps each item in exactly one slot. The X mixer preserves nothing."""
        self._grouping = Grouping(self.binary, clusters(self.binary))
        """The groups of all items that are in no Dicke state."""
        self._dicke_states: list[DickeFactor] = []
        analyses = [self._analyse(constraint.condition) for constraint in self.binary.constraints]
        preserved = self._preserve_in_mixer(analyses, allow_dicke=mixer not in ("x", "warm"))
        self.assigned: list[Treatment] = [
            preserved.get(index, "switch" if native and not analysis.prefers_penalty else "penalty")
            for index, analysis in enumerate(analyses)
        ]
        """The treatment of each constraint of `binary`."""

    def constraints(self, *treatments: Treatment) -> tuple[Constraint, ...]:
        """Return the constraints of `binary` that have one of the given treatments."""
        pairs = zip(self.binary.constraints, self.assigned, strict=True)
        return tuple(constraint for constraint, treatment in pairs if treatment in treatments)

    def inequalities(self, *treatments: Treatment) -> list[Linear]:
        """Return the forms f for which constraints with these treatments require f <= 0.

        A linear equation gives two forms. Constraints that are not linear give none.
        """
        forms: list[Linear] = []
        for constraint in self.constraints(*treatments):
            for conjunct in clauses(constraint.condition):
                if isinstance(conjunct, Zero | AtMostZero) and conjunct.expr.is_linear:
                    form = self.bits.linear(conjunct.expr)
                    forms += [form, form * -1] if isinstance(conjunct, Zero) else [form]
        return [form for form in dict.fromkeys(forms) if form.terms]

    def indicator_oracle(self) -> IndicatorOracle | None:
        """Return the oracle that tests the "switch" constraints, or None if there are none.

        The oracle is built on the original model, with its copies.
        """
        if "switch" not in self.assigned:
            return None
        # `binary` begins with extra constraints that keep each quantity within its stock.
        num_stock = len(self.assigned) - len(self._model.constraints)
        pairs = zip(self._model.constraints, self.assigned[num_stock:], strict=True)
        tested = tuple(constraint for constraint, treatment in pairs if treatment == "switch")
        mixer_keeps_stocks = {"switch", "penalty"}.isdisjoint(self.assigned[:num_stock])
        codes_are_valid = self.keeps_valid_codes and mixer_keeps_stocks
        return IndicatorOracle(
            replace(self._model, constraints=tested, objective=None), codes_are_valid
        )

    def factors(self) -> list[StateFactor]:
        """Return the initial state of the item qubits, as a product of uniform superpositions."""
        if not self.keeps_valid_codes:
            return [uniform_factor((qubit,)) for qubit in range(self.bits.num_item_bits)]
        width = self.bits.per_item
        factors: list[StateFactor] = [*self._dicke_states]
        for group in self._grouping.groups:
            qubits = tuple(item * width + k for item in group.items for k in range(width))
            factors.append(
                uniform_factor(qubits, sorted(_one_hot(row, width) for row in group.rows))
            )
        return factors

    def by_statement(self) -> tuple[StatementTreatment, ...]:
        """Return each distinct treatment of each statement of the program.

        Unless there are exactly two slots, the `partition` or `choose` statement is listed too,
        for the implicit constraint that each item is in exactly one slot.
        """
        spans = (constraint.span for constraint in self.binary.constraints)
        pairs = list(zip(spans, self.assigned, strict=True))
        if self.binary.num_slots != 2:
            pairs.insert(0, (self.binary.span, "ways" if self.keeps_valid_codes else "penalty"))
        return tuple(
            StatementTreatment(span.file if span else None, span.line if span else None, treatment)
            for span, treatment in dict.fromkeys(pairs)
        )

    def _analyse(self, condition: Condition) -> _Analysis:
        """Translate the constraint on trial, to see which qubits its penalty would need."""
        bits = QuboBits(self.binary)
        clause, needs_slack = None, True
        with suppress(TooLarge):
            translated = ClauseTranslator(Quadratizer(bits)).clause(condition)
            if bits.count == bits.num_item_bits:
                clause = translated
                penalties(bits, clause)  # This allocates any slack qubits in `bits`.
                needs_slack = bits.count > bits.num_item_bits
        prefers_penalty = clause == NEVER or _is_equation(clause)
        if not totals_read(condition):
            items = items_in(condition)
            prefers_penalty = prefers_penalty or not needs_slack
        elif _is_cardinality(clause):
            items = list(dict.fromkeys(bit // bits.per_item for bit, _ in clause.form.terms))
        else:
            items = []
        return _Analysis(condition, clause, items, prefers_penalty)

    def _preserve_in_mixer(
        self, analyses: list[_Analysis], allow_dicke: bool
    ) -> dict[int, Treatment]:
        """Apply steps 1 to 3, and return the treatments of the constraints that need no cost."""
        preserved: dict[int, Treatment] = {}
        groupable: dict[int, _Analysis] = {}
        equations: dict[int, Within] = {}
        for index, analysis in enumerate(analyses):
            if analysis.clause == ALWAYS:
                preserved[index] = "always"
            if analysis.items and self.keeps_valid_codes:
                groupable[index] = analysis
            if allow_dicke and _is_equation(analysis.clause):
                equations[index] = analysis.clause

        for index, analysis in groupable.items():
            if index not in preserved and len(analysis.items) == 1 and self._try_group(analysis):
                preserved[index] = "ways"
        for index in sorted(equations, key=lambda index: len(equations[index].form.terms)):
            if index not in preserved and self._try_dicke_state(equations[index]):
                preserved[index] = "dicke"
        for index, analysis in groupable.items():
            if index not in preserved and self._try_group(analysis):
                preserved[index] = "ways"
        return preserved

    def _try_dicke_state(self, equation: Within) -> bool:
        """Enforce "exactly k of these items" by a Dicke state, and return whether that worked.

        Fixed items, and smaller Dicke states that lie within the items, are subtracted first. If
        none or all of the other items must then be chosen, they are fixed instead.
        """
        if self.binary.num_slots != 2 or not _is_cardinality(equation):
            return False
        group_of = self._grouping.group_of
        items, ones = {item for item, _ in equation.form.terms}, equation.intervals[0][0]
        for inner in self._dicke_states:
            if items.issuperset(inner.qubits):
                items, ones = items.difference(inner.qubits), ones - inner.ones
        if not items <= group_of.keys():
            return False  # The items partly overlap another Dicke state.
        fixed = {item for item in items if len(group_of[item].rows) == 1}
        items, ones = items - fixed, ones - sum(group_of[item].rows[0][0] for item in fixed)
        if not 0 <= ones <= len(items):
            return False
        if ones in (0, len(items)):
            slot = 1 if ones else 0
            group_of.update({item: ItemGroup((item,), ((slot,),)) for item in items})
        else:
            self._dicke_states.append(DickeFactor(tuple(sorted(items)), ones))
            for item in items:
                del group_of[item]
        return True

    def _try_group(self, analysis: _Analysis) -> bool:
        """Enforce the constraint by merging its items' groups, and return whether that worked."""
        if not all(item in self._grouping.group_of for item in analysis.items):
            return False
        assignment = [0] * self.binary.num_items

        def truth(slots: dict[int, int]) -> bool | None:
            if len(slots) < len(analysis.items):
                return None
            for item, slot in slots.items():
                assignment[item] = slot
            return Evaluation(self.binary, assignment).holds(analysis.condition)

        limits = GroupLimits(
            max_rows=lambda num_items: _MAX_GROUP_SIZE // (num_items * self.bits.per_item),
            max_candidates=max(MAX_CANDIDATES, self.binary.num_slots),
            merge_fixed=True,
        )
        return self._grouping.restrict(analysis.items, truth, limits) is True


def _one_hot(slots: tuple[int, ...], width: int) -> int:
    """Return the qubit values for items in these slots: `width` bits each, all 0 for slot 0."""
    return sum(1 << (k * width + slot - 1) for k, slot in enumerate(slots) if slot)


def _is_cardinality(clause: Clause | None) -> TypeGuard[Within]:
    """Return whether the clause restricts the number of ones among some qubits."""
    if not isinstance(clause, Within):
        return False
    return all(coefficient == 1 for _, coefficient in clause.form.terms)


def _split_constraints(model: Model) -> Iterator[Constraint]:
    """Yield each conjunct of each constraint, with `together` split into a chain of pairs."""
    for constraint in model.constraints:
        for condition in conjuncts(constraint.condition):
            if isinstance(condition, Together):
                pairs = map(Together, pairwise(condition.items))
                yield from (Constraint(pair, constraint.span) for pair in pairs)
            else:
                yield Constraint(condition, constraint.span)


def _is_equation(clause: Clause | None) -> TypeGuard[Within]:
    """Return whether the clause allows exactly one value of its linear form."""
    if not isinstance(clause, Within):
        return False
    return clause.intervals[0][0] == clause.intervals[-1][1]
