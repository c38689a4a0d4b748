"""Conditions that the start state can keep, so that the oracle need not test them."""

from nppc.encoding.encoding import BoundedNumber, FixedSize
from nppc.encoding.logic import every, factors
from nppc.encoding.table_sums import Range, Test, as_range, within

_MOST_DICKE_BLOCKS = 4096
"""A Dicke state of k in n takes k(n - k) blocks of gates. Past this, a counter is cheaper."""


def backwards_groups(test: Test) -> set[int]:
    """The groups whose two codes must trade places, for the first size to count the ones."""
    for span in _plain_ranges(test):
        blocks = (span.low - span.form.least) * (span.form.most - span.low)
        counts = all(table in ((0, 1), (0, -1)) for _, table in span.form.tables)
        if span.is_equation and counts and blocks <= _MOST_DICKE_BLOCKS:
            return {group for group, table in span.form.tables if table[1] < 0}
    return set()


def start_factors(test: Test) -> tuple[list[FixedSize], list[BoundedNumber], Test]:
    """The factors, which share no group, and the test that is left.

    A quota within a larger fixed size leaves a fixed size of the other items.
    """
    sizes: list[FixedSize] = []
    bounded: list[BoundedNumber] = []
    taken: set[int] = set()
    left: dict[Test, Test] = {}
    for span in sorted(_plain_ranges(test), key=lambda s: (not s.is_equation, len(s.form.tables))):
        groups, tables = zip(*span.form.tables, strict=True)
        if span.is_equation and set(tables) == {(0, 1)}:
            inner = [size for size in sizes if set(groups).issuperset(size.groups)]
            rest = set(groups).difference(*(size.groups for size in inner))
            ones = span.low - sum(size.ones for size in inner)
            if not rest & taken and 0 <= ones * (len(rest) - ones) <= _MOST_DICKE_BLOCKS:
                sizes += [FixedSize(tuple(sorted(rest)), ones)] * bool(rest)
                taken |= rest
                left[span] = every([])
        elif span.low < span.high < span.form.most and not taken.intersection(groups):
            in_a_row = groups[-1] - groups[0] + 1 == len(groups)
            if in_a_row and all(table == (0, 1 << k) for k, table in enumerate(tables)):
                bounded.append(BoundedNumber(groups, span.high + 1))
                taken.update(groups)
                left[span] = within(span.form, span.low, span.form.most)
    return sizes, bounded, every([left.get(as_range(own) or own, own) for own in factors(test)])


def _plain_ranges(test: Test) -> list[Range]:
    return [span for span in map(as_range, factors(test)) if span and not span.form.derived]
