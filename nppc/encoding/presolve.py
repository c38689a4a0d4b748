"""Presolve: the smallest space to search that polynomial reasoning finds.

1. Grouping (`groups`): rules on a few items merge them into one group, with the ways that are left.
2. Propagation (`propagation`): a way that overshoots a range is struck out. An item with one way
   left is fixed, and has no qubit.
3. Symmetry breaking (`_orderings`): of interchangeable parts, an item is fixed to the first.
4. Start factors (`start_factors`): fixed sizes, quotas and the bounds of quantities shape the start
   state, and leave the oracle.
5. Pivots (`_pivots`): an equation's low bits settle some groups, which are computed, not searched.

Each step leaves its `Reasons`, from which `verify` proves that no solution was lost.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from nppc.encoding.encoding import BoundedNumber, Encoding, FixedSize, Pivots, check_size
from nppc.encoding.groups import Grouping, ItemGroup, clusters
from nppc.encoding.logic import NEVER, factors, leaves
from nppc.encoding.propagation import Infeasible, grouped, propagated
from nppc.encoding.reasons import Reasons
from nppc.encoding.start_factors import backwards_groups, start_factors
from nppc.encoding.symmetry import MOST_SWAPPED, interchangeable
from nppc.encoding.table_sums import Range, Test, valuation
from nppc.model.binary import in_binary
from nppc.model.conditions import Condition, Member, any_of
from nppc.model.model import Model


def presolved(
    model: Model,
    shaped: bool = True,
    countable: bool = False,
    pivots: bool = True,
    leaning: bool = False,
) -> Encoding:
    """The encoding of a model's conditions; its objective plays no part.

    `shaped` lets the starting state use rotations. `countable` keeps `Encoding.copies` exact.
    A `leaning` start has chosen among interchangeable parts already.
    """
    model = model.with_cost_bound(None)
    check_size(model)
    binary, reasons = in_binary(model), Reasons()
    try:
        encoding = replace(_reduced(binary, shaped, countable, leaning, reasons), model=model)
    except Infeasible as proof:
        groups = tuple(clusters(binary))
        return Encoding(model, groups, NEVER, infeasibility=proof.notice, reasons=reasons)
    return replace(encoding, pivots=_pivots(encoding)) if pivots else encoding


def _reduced(
    model: Model, shaped: bool, countable: bool, leaning: bool, reasons: Reasons
) -> Encoding:
    merged, constraints = grouped(model, shaped, reasons)
    groups, test, translator = propagated(model, merged, constraints, shaped, reasons)
    history = tuple(merged), tuple(groups)

    grouping = Grouping(model, groups, shaped)
    restrictions: list[Condition] = []
    copies = Fraction(1)
    for members, items in () if leaning else _orderings(model, groups, test):
        slots = [p for p in range(model.num_slots) if p not in members[len(items) :]]
        restriction = any_of(Member(items[-1], slot) for slot in slots)
        if countable and (restrictions or len(slots) > 1):
            break
        if grouping.absorb(restriction):
            restrictions.append(restriction)
            copies *= Fraction(model.num_slots, len(slots))
            reasons.orderings[members] = items
    if restrictions:
        groups, test, translator = propagated(model, grouping.groups, constraints, shaped, reasons)

    sizes: list[FixedSize] = []
    bounded: list[BoundedNumber] = []
    if shaped:
        if backwards := backwards_groups(test):
            groups = [
                own.keeping((1, 0)) if u in backwards else own for u, own in enumerate(groups)
            ]
            groups, test, translator = propagated(model, groups, constraints, shaped, reasons)
        sizes, bounded, test = start_factors(test)
    return Encoding(
        model,
        tuple(groups),
        test,
        tuple(translator.derived),
        shaped,
        leaning=leaning,
        fixed_sizes=tuple(sizes),
        bounded=tuple(bounded),
        restrictions=tuple(restrictions),
        copies=copies,
        reasons=reasons,
        history=history,
    )


def _orderings(
    model: Model, groups: Sequence[ItemGroup], test: Test
) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Each class of interchangeable places with its first item, its first two, and so on.

    Interchangeable parts can be numbered in the order in which some items first use them. Then
    the j-th of these items is in none after the j-th.
    """
    if len(model.parts) == 1 or model.num_slots > MOST_SWAPPED:
        return
    items = [item for group in _worth_fixing(groups, test) for item in _unlike(groups[group])]
    for members in interchangeable(model):
        for count in range(1, min(len(items) + 1, len(members))):
            yield members, tuple(items[:count])


def _unlike(group: ItemGroup) -> list[int]:
    """The group's open items, one for each set that stays together."""
    columns = zip(zip(*group.rows, strict=True), group.items, strict=True)
    return sorted({slots: item for slots, item in columns if len(set(slots)) > 1}.values())


def _worth_fixing(groups: Sequence[ItemGroup], test: Test) -> list[int]:
    """The open groups, first those that cost the most gates and are not needed as pivots."""
    ranges = [leaf for leaf in leaves(test) if isinstance(leaf, Range)]
    main = max(ranges, key=lambda span: span.form.most - span.form.least, default=None)
    sizes = {group: max(map(abs, table)) for group, table in main.form.tables} if main else {}
    levels = Counter(map(valuation, sizes.values()))

    def rank(group: int) -> tuple[int, ...]:
        if group not in sizes:
            return 2, -len(groups[group].rows)
        if len(groups[group].rows) > 2:
            return 0, -len(groups[group].rows), -sizes[group]
        level = valuation(sizes[group])
        return levels[level] == 1 and all(map(levels.get, range(level))), level, -sizes[group]

    return sorted((u for u, group in enumerate(groups) if group.bits), key=rank)


def _pivots(encoding: Encoding) -> Pivots | None:
    """Mod 2**(j+1), an equation settles one group whose weight 2 divides exactly j times.

    It must already hold mod 2**j, so the chain ends at the first j with no such group.
    """
    ranges = Counter(leaf.form for leaf in encoding.leaves if isinstance(leaf, Range))
    taken = encoding.read_apart
    best: Pivots | None = None
    for equation in factors(encoding.test):
        if not isinstance(equation, Range) or not equation.is_equation:
            continue
        if equation.form.derived or ranges[equation.form] > 1:
            continue
        free = [(u, table[1]) for u, table in equation.form.tables if len(table) == 2]
        by_level = {valuation(weight): group for group, weight in free if group not in taken}
        chain: list[int] = []
        while len(chain) in by_level:
            chain.append(by_level[len(chain)])
        if len(chain) > (len(best.groups) if best else 0):
            best = Pivots(equation, tuple(chain))
    return best
