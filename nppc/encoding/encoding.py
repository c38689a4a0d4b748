"""A model as a space of codes to search, and the test that is left for the oracle."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import comb, prod
from typing import NamedTuple

from nppc.encoding.groups import ItemGroup, clusters
from nppc.encoding.table_sums import Range, TableSum, Test, simplified
from nppc.encoding.translation import Translator, too_large
from nppc.errors import Notice
from nppc.limits import MAX_ORACLE_CHOICES
from nppc.model.conditions import Condition, Member
from nppc.model.model import Model


class FixedSize(NamedTuple):
    """Groups of two codes each, exactly `ones` of which have code 1."""

    groups: tuple[int, ...]
    ones: int


class Pivots(NamedTuple):
    """Groups of two codes that an equation settles: `groups[j]` by the equation mod 2**(j+1)."""

    equation: Range
    groups: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Encoding:
    """Each solution that meets the `restrictions` is one state that passes the `test`."""

    model: Model
    groups: tuple[ItemGroup, ...]
    test: Test
    ramps: tuple[TableSum, ...] = ()
    shaped: bool = False
    """Whether the search leaves out unused codes. If not, the oracle must reject them."""
    plain: bool = False
    """Whether the data qubits must hold the items' places just as `out` does."""
    fixed_size: FixedSize | None = None
    pivots: Pivots | None = None
    restrictions: tuple[Condition, ...] = ()
    """They keep one or more of each set of solutions that differ by swapping parts."""
    copies: Fraction = Fraction(1)
    """The user's solutions for each one kept: an average, unless `countable`."""
    infeasibility: Notice | None = None
    """Why there is no solution, where presolve proved that."""

    @property
    def countable(self) -> bool:
        """Whether `copies` is exact: no restriction, or one that fixes an item."""
        return len(self.restrictions) <= 1 and all(isinstance(r, Member) for r in self.restrictions)

    @cached_property
    def searched(self) -> tuple[int, ...]:
        """The groups that have data qubits."""
        settled = set(self.pivots.groups if self.pivots else ())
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
        if self.fixed_size:
            groups, ones = self.fixed_size
            size = (size >> len(groups)) * comb(len(groups), ones)
        return size


def check_size(model: Model) -> None:
    if model.num_items * model.num_places > MAX_ORACLE_CHOICES:
        raise too_large(model, f"items times places is over {MAX_ORACLE_CHOICES:,}")


def plain_encoding(model: Model) -> Encoding:
    """The encoding with no presolve: every code of every item is searched."""
    check_size(model)
    groups = clusters(model)
    translator = Translator(model, groups)
    test = simplified(translator.test(model.condition))
    return Encoding(model, tuple(groups), test, tuple(translator.ramps), plain=True)
