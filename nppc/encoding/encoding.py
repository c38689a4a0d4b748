"""A model as a space of codes to search, and the test that is left for the oracle."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import comb, prod
from typing import NamedTuple, assert_never

from nppc.encoding.algebra import too_large
from nppc.encoding.groups import ItemGroup, clusters
from nppc.encoding.logic import leaves
from nppc.encoding.reasons import Reasons
from nppc.encoding.table_sums import (
    Code,
    Derived,
    Flag,
    Ramp,
    Range,
    SumProduct,
    TableSum,
    Test,
    simplified,
)
from nppc.encoding.translation import Translator
from nppc.errors import Notice
from nppc.limits import MAX_ORACLE_CHOICES
from nppc.model.binary import in_binary
from nppc.model.conditions import Condition, Member
from nppc.model.model import Model


class FixedSize(NamedTuple):
    """Groups of two codes each, exactly `ones` of which have code 1."""

    groups: tuple[int, ...]
    ones: int


class BoundedNumber(NamedTuple):
    """Groups of two codes each whose codes, lowest first, spell a number below `size`."""

    groups: tuple[int, ...]
    size: int


class Pivots(NamedTuple):
    """Groups of two codes that an equation settles: `groups[j]` by the equation mod 2**(j+1)."""

    equation: Range
    groups: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Encoding:
    """Each solution that meets the `restrictions` is one state that passes the `test`."""

    model: Model
    """With copies, the groups' items are those of `in_binary(model)`: the bits of `out`."""
    groups: tuple[ItemGroup, ...]
    test: Test
    derived: tuple[Derived, ...] = ()
    shaped: bool = False
    """Whether the search leaves out unused codes. If not, the oracle must reject them."""
    plain: bool = False
    """Whether the data qubits must hold the items' places just as `out` does."""
    leaning: bool = False
    """Whether the start favours some codes, so that each group's qubits must hold its own."""
    fixed_sizes: tuple[FixedSize, ...] = ()
    bounded: tuple[BoundedNumber, ...] = ()
    """These and the fixed sizes share no group. The start state keeps them, and not the oracle."""
    pivots: Pivots | None = None
    restrictions: tuple[Condition, ...] = ()
    """They keep one or more of each set of solutions that differ by swapping parts."""
    copies: Fraction = Fraction(1)
    """The user's solutions for each one kept: an average, unless `countable`."""
    infeasibility: Notice | None = None
    """Why there is no solution, where presolve proved that."""
    reasons: Reasons = field(default_factory=Reasons)
    history: tuple[tuple[ItemGroup, ...], ...] = ()
    """For `explain`: the groups after grouping, and after the first propagation."""

    @property
    def countable(self) -> bool:
        """Whether `copies` is exact: no restriction, or one that fixes an item."""
        return len(self.restrictions) <= 1 and all(isinstance(r, Member) for r in self.restrictions)

    @property
    def settled(self) -> tuple[int, ...]:
        """The groups that are pivots."""
        return self.pivots.groups if self.pivots else ()

    @cached_property
    def searched(self) -> tuple[int, ...]:
        """The groups that have data qubits."""
        settled = set(self.settled)
        return tuple(u for u, group in enumerate(self.groups) if group.bits and u not in settled)

    @cached_property
    def bits(self) -> int:
        return sum(self.groups[group].bits for group in self.searched)

    @cached_property
    def size(self) -> int:
        """The number of states searched."""
        if not self.shaped:
            return 1 << self.bits
        size = prod(len(self.groups[group].rows) for group in self.searched)
        size >>= sum(len(groups) for groups, _ in (*self.fixed_sizes, *self.bounded))
        size *= prod(comb(len(groups), ones) for groups, ones in self.fixed_sizes)
        return size * prod(number.size for number in self.bounded)

    @cached_property
    def leaves(self) -> tuple[Range | Code, ...]:
        """What the oracle tests, in `test` and then in the flags that it needs."""
        flags = [Flag(self.test), *(own for own in self.needed.values() if isinstance(own, Flag))]
        found = (leaf for flag in flags for leaf in leaves(flag.test))
        return tuple(leaf for leaf in found if isinstance(leaf, Range | Code))

    @cached_property
    def needed(self) -> dict[int, Derived]:
        """The derived values that the test reads at any depth, by their numbers."""
        wanted = {number for form in _forms(Flag(self.test)) for number, _ in form.derived}
        for number in reversed(range(len(self.derived))):
            if number in wanted:
                wanted.update(k for form in _forms(self.derived[number]) for k, _ in form.derived)
        return {number: self.derived[number] for number in sorted(wanted)}

    @cached_property
    def forms(self) -> tuple[TableSum, ...]:
        """Every sum that the oracle reads, with the pivots' equation first."""
        first = [self.pivots.equation.form] if self.pivots else []
        values = [Flag(self.test), *self.needed.values()]
        return (*first, *(form for value in values for form in _forms(value)))

    @cached_property
    def read_apart(self) -> frozenset[int]:
        """The groups whose own qubits the start or the logic needs, and not only sums."""
        if self.leaning:
            return frozenset(range(len(self.groups)))
        factors = (*self.fixed_sizes, *self.bounded)
        tested = (leaf.group for leaf in self.leaves if isinstance(leaf, Code))
        return frozenset([*tested, *(group for groups, _ in factors for group in groups)])


def _forms(value: Derived) -> list[TableSum]:
    match value:
        case Ramp(form):
            return [form]
        case Flag(test):
            return [leaf.form for leaf in leaves(test) if isinstance(leaf, Range)]
        case SumProduct(left, right):
            return [left, right]
        case _:
            assert_never(value)


def check_size(model: Model) -> None:
    choices = 2 * sum(model.code_bits) if model.has_copies else model.num_items * model.num_slots
    if choices > MAX_ORACLE_CHOICES:
        raise too_large(model, f"items times places is over {MAX_ORACLE_CHOICES:,}")


def plain_encoding(model: Model) -> Encoding:
    """The encoding with no presolve: every code of every item is searched."""
    check_size(model)
    binary = in_binary(model)
    groups = clusters(binary)
    translator = Translator(binary, groups)
    test = simplified(translator.test(binary.condition))
    return Encoding(model, tuple(groups), test, tuple(translator.derived), plain=True)
