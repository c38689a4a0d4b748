"""Every solution, up to renaming interchangeable parts, lies in the searched space.

The proof starts from all assignments, and follows presolve's stages. At each, the conditions must
rule out every way to place a group that the next stage drops.
"""

from collections.abc import Sequence

from nppc.model.conditions import Condition, Member, Not, all_of
from nppc.model.model import Model
from nppc.proof.symbolic.formulas import Statement, Unproved, added, conjoined, disjoined, need
from nppc.proof.symbolic.hints import Lemma, Ordering, Placement, PresolveHints
from nppc.proof.symbolic.meaning import Meaning, fields_of
from nppc.proof.symbolic.reading import SearchedSet
from nppc.proof.symbolic.theory import SumTheory


class Doubted(Unproved):
    """A solution may place this group's fields in none of its ways."""

    def __init__(self, placement: Placement) -> None:
        super().__init__("presolve drops a way to place an item without a reason")
        self.placement = placement


def check_narrowing(
    model: Model, hints: PresolveHints, placements: Sequence[Placement], searched: SearchedSet
) -> None:
    """`placements` are the groups of the searched set."""
    ordered = _followed(model, hints, [*hints.stages, placements])[0]
    theory = searched.theory
    given = _given(Meaning(ordered, placements, theory), theory, hints.lemmas)
    need(theory.implies(given, searched.space), "the start state may leave out a solution")
    equation = theory.between(searched.congruence, 0, 0)
    need(theory.implies(given, equation), "a solution may break the pivots' equation")


def check_infeasible(model: Model, hints: PresolveHints) -> None:
    ordered, groups = _followed(model, hints, hints.stages)
    theory = SumTheory([len(own.rows) for own in groups])
    given = _given(Meaning(ordered, groups, theory), theory, hints.lemmas)
    need(theory.implies(given), "there may be a solution, and none is marked")


def restriction(orderings: Sequence[Ordering]) -> Condition:
    """Rename the places in the order in which the items first use them, and this holds."""
    return all_of(
        Not(Member(item, later))
        for slots, items in orderings
        for position, item in enumerate(items)
        for later in slots[position + 1 :]
    )


def _followed(
    model: Model, hints: PresolveHints, stages: Sequence[Sequence[Placement]]
) -> tuple[Model, Sequence[Placement]]:
    """The model with its symmetry broken, whose solutions all lie in the groups given with it."""
    count, values = fields_of(model)
    rows = tuple((value,) for value in range(values))
    groups: Sequence[Placement] = [Placement((field,), rows) for field in range(count)]
    _check_reasons(model, hints, groups)
    model = model.with_constraints(restriction(hints.orderings))
    for stage in stages:
        if changed := sorted(set(stage) - set(groups)):
            theory = SumTheory([len(own.rows) for own in groups])
            meaning = Meaning(model, groups, theory)
            goals = [_one_of(own, meaning) for own in changed]
            if (goal := theory.unshown(_given(meaning, theory, hints.lemmas), goals)) is not None:
                raise Doubted(changed[goals.index(goal)])
        groups = stage
    return model, groups


def _check_reasons(model: Model, hints: PresolveHints, singles: Sequence[Placement]) -> None:
    """The lemmas follow from the conditions, and no renaming makes a solution into none.

    A swap and a cycle generate all permutations.
    """
    theory = SumTheory([len(own.rows) for own in singles])
    plain = Meaning(model, singles, theory, renamed={})
    solution = plain.solution() if hints.lemmas or hints.orderings else conjoined([])
    lemmas = [_lemma(plain, theory, lemma) for lemma in hints.lemmas]
    need(theory.implies(solution, conjoined(lemmas)), "an equation does not follow from the others")
    moved = [slot for slots, _ in hints.orderings for slot in slots]
    distinct = len(set(moved) & set(range(model.num_slots))) == len(moved)
    need(distinct and not (moved and model.has_copies), "a part is renamed twice")
    for slots, _ in hints.orderings:
        for cycle in {slots[:2], slots}:
            renamed = dict(zip(cycle, (*cycle[1:], cycle[0]), strict=True))
            same = theory.implies(solution, Meaning(model, singles, theory, renamed).solution())
            need(same, "the parts may not be interchangeable")


def _given(meaning: Meaning, theory: SumTheory, lemmas: Sequence[Lemma]) -> Statement:
    return conjoined([meaning.solution(), *(_lemma(meaning, theory, own) for own in lemmas)])


def _lemma(meaning: Meaning, theory: SumTheory, lemma: Lemma) -> Statement:
    terms = ((meaning.has(field, lemma.value), w) for field, w in enumerate(lemma.weights))
    return theory.between(added(terms, lemma.constant), 0, 0)


def _one_of(new: Placement, meaning: Meaning) -> Statement:
    """That the fields of the new group are placed in one of its ways."""
    return disjoined(conjoined(map(meaning.holds, new.fields, row)) for row in new.rows)
