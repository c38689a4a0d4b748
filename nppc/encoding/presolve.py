"""Presolve: the smallest space to search that polynomial reasoning finds.

1. Grouping (`groups`): rules on a few items merge them into one group, with the ways that are left.
2. Propagation (`propagation`): a way that overshoots a range is struck out. An item with one way
   left is fixed, and has no qubit.
3. Symmetry breaking (`_restrictions`): of interchangeable parts, an item is fixed to the first.
4. A fixed size (`_size_equation`) becomes a Dicke state, and leaves the oracle.
5. Pivots (`_pivots`): an equation's low bits settle some groups, which are computed, not searched.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from nppc.encoding.encoding import Encoding, FixedSize, Pivots, check_size
from nppc.encoding.groups import Grouping, ItemGroup, clusters
from nppc.encoding.logic import NEVER, every, factors, leaves
from nppc.encoding.propagation import Infeasible, grouped, propagated
from nppc.encoding.table_sums import Code, Range, Test, valuation
from nppc.model.conditions import Condition, Member, any_of
from nppc.model.model import Model
from nppc.model.symmetry import interchangeable

_MOST_SWAPPED = 64
_MOST_DICKE_BLOCKS = 4096
"""A Dicke state of k in n takes k(n - k) blocks of gates. Past this, a counter is cheaper."""


def presolved(
    model: Model, shaped: bool = True, countable: bool = False, pivots: bool = True
) -> Encoding:
    """The encoding of a model's conditions; its objective plays no part.

    `shaped` lets the starting state use rotations. `countable` keeps `Encoding.copies` exact.
    """
    model = model.bounded(None)
    check_size(model)
    try:
        encoding = _reduced(model, shaped, countable)
    except Infeasible as proof:
        return Encoding(model, tuple(clusters(model)), NEVER, infeasibility=proof.notice)
    return replace(encoding, pivots=_pivots(encoding)) if pivots else encoding


def _reduced(model: Model, shaped: bool, countable: bool) -> Encoding:
    groups, requirements = grouped(model, shaped)
    groups, test, translator = propagated(model, groups, requirements, shaped)

    grouping = Grouping(model, groups, shaped)
    restrictions: list[Condition] = []
    copies = Fraction(1)
    for restriction, places in _restrictions(model, groups, test):
        if countable and (restrictions or places > 1):
            break
        if grouping.absorb(restriction):
            restrictions.append(restriction)
            copies *= Fraction(model.num_places, places)
    if restrictions:
        groups, test, translator = propagated(model, grouping.groups, requirements, shaped)

    fixed_size = None
    if shaped and (size := _size_equation(test)):
        if backwards := {group for group, table in size.form.tables if table[1] < 0}:
            groups = [
                group.keeping((1, 0)) if u in backwards else group for u, group in enumerate(groups)
            ]
            groups, test, translator = propagated(model, groups, requirements, shaped)
        size = _size_equation(test)
        if size and size.form.least == 0:
            fixed_size = FixedSize(tuple(group for group, _ in size.form.tables), size.low)
            test = every([factor for factor in factors(test) if factor != size])
    return Encoding(
        model,
        tuple(groups),
        test,
        tuple(translator.ramps),
        shaped,
        fixed_size=fixed_size,
        restrictions=tuple(restrictions),
        copies=copies,
    )


def _restrictions(
    model: Model, groups: Sequence[ItemGroup], test: Test
) -> Iterator[tuple[Condition, int]]:
    """Conditions that break the symmetry of parts, each with how many places it leaves its item.

    Interchangeable parts can be numbered in the order in which some items first use them. Then
    the j-th of these items is in none after the j-th.
    """
    if model.choose or model.num_places > _MOST_SWAPPED:
        return
    items = [item for group in _worth_fixing(groups, test) for item in _unlike(groups[group])]
    for members in interchangeable(model):
        for position, item in enumerate(items[: len(members) - 1]):
            places = [p for p in range(model.num_places) if p not in members[position + 1 :]]
            yield any_of(Member(item, place) for place in places), len(places)


def _unlike(group: ItemGroup) -> list[int]:
    """The group's open items, one for each set that stays together."""
    columns = zip(zip(*group.rows, strict=True), group.items, strict=True)
    return sorted({places: item for places, item in columns if len(set(places)) > 1}.values())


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


def _equations(test: Test) -> list[Range]:
    ranges = [factor for factor in factors(test) if isinstance(factor, Range)]
    return [span for span in ranges if span.is_equation and not span.form.ramps]


def _size_equation(test: Test) -> Range | None:
    """An equation that only counts groups."""
    for equation in _equations(test):
        form = equation.form
        blocks = (equation.low - form.least) * (form.most - equation.low)
        if blocks <= _MOST_DICKE_BLOCKS and all(t in ((0, 1), (0, -1)) for _, t in form.tables):
            return equation
    return None


def _pivots(encoding: Encoding) -> Pivots | None:
    """Mod 2**(j+1), an equation settles one group whose weight 2 divides exactly j times.

    It must already hold mod 2**j, so the chain ends at the first j with no such group.
    """
    taken = {leaf.group for leaf in leaves(encoding.test) if isinstance(leaf, Code)}
    taken.update(encoding.fixed_size.groups if encoding.fixed_size else ())
    best: Pivots | None = None
    for equation in _equations(encoding.test):
        if sum(isinstance(x, Range) and x.form == equation.form for x in leaves(encoding.test)) > 1:
            continue
        free = [(u, table[1]) for u, table in equation.form.tables if len(table) == 2]
        by_level = {valuation(weight): group for group, weight in free if group not in taken}
        chain: list[int] = []
        while len(chain) in by_level:
            chain.append(by_level[len(chain)])
        if len(chain) > (len(best.groups) if best else 0):
            best = Pivots(equation, tuple(chain))
    return best
