"""An `Encoding`: the search space of a model, and the predicate that is left for the oracle."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import comb, log2, prod
from typing import NamedTuple, assert_never

from nppc.encoding.algebra import too_large
from nppc.encoding.groups import ItemGroup, clusters
from nppc.encoding.logic import leaves
from nppc.encoding.table_sums import (
    CodeIn,
    Derived,
    Flag,
    Predicate,
    Ramp,
    Range,
    SumProduct,
    TableSum,
    merge_ranges,
)
from nppc.encoding.translation import Translator
from nppc.errors import Notice
from nppc.limits import MAX_ORACLE_CHOICES
from nppc.model.conditions import Condition, Member
from nppc.model.expressions import Expr
from nppc.model.model import Model
from nppc.model.reductions import in_binary


class FixedSize(NamedTuple):
    """One-qubit groups, exactly `ones` of which have code 1. They start in a Dicke state."""

    groups: tuple[int, ...]
    ones: int


class BoundedNumber(NamedTuple):
    """One-qubit groups that are the bits, lowest first, of an integer below `size`."""

    groups: tuple[int, ...]
    size: int


class Pivots(NamedTuple):
    """One-qubit groups that are computed rather than searched.

    The equation, taken modulo 2**(j+1), determines the code of `groups[j]`.
    """

    equation: Range
    groups: tuple[int, ...]


class LatticeRule(NamedTuple):
    """A one-qubit group whose code is the top bit of `form`, modulo 2**`width`.

    If the rule is not exact, the group keeps its data qubit as a *seed*, which is XORed into that
    bit. See `nppc.encoding.lattice`.
    """

    group: int
    form: TableSum
    width: int
    multipliers: tuple[Fraction, ...]
    """The multiplier of each of `Encoding.rule_ranges`, from which the rule follows."""
    error_probability: float = 0.0
    """The estimated probability q that the top bit is wrong for a solution, or 0 if it never is."""

    @property
    def is_exact(self) -> bool:
        """Whether the rule holds for every solution."""
        return not self.error_probability

    @property
    def seed_probability(self) -> float:
        """The probability f of a seed of 1 that minimises (1 - q) / sqrt(1 - f) + q / sqrt(f).

        That is the mean factor by which the seed multiplies the number of Grover iterations.
        """
        wrong, right = self.error_probability ** (2 / 3), (1 - self.error_probability) ** (2 / 3)
        return float(wrong / (wrong + right))

    @property
    def searched_bits(self) -> float:
        """The number of uniform qubits that would cost as many iterations as the seed does."""
        return 3 * log2(self.error_probability ** (2 / 3) + (1 - self.error_probability) ** (2 / 3))

    def top_bit(self, codes: Sequence[int]) -> int:
        """Return the bit that the rule computes from the groups' codes."""
        total = self.form.constant + sum(table[codes[group]] for group, table in self.form.tables)
        return total >> self.width - 1 & 1


@dataclass
class PresolveLog:
    """The justification of each presolve step, from which `verify` proves that it lost nothing."""

    equations: list[Expr] = field(default_factory=list)
    """Linear combinations of the model's equations, each with at most one total."""
    orderings: dict[tuple[int, ...], tuple[int, ...]] = field(default_factory=dict)
    """For each class of interchangeable slots, the items whose first use numbers those slots."""
    stages: list[tuple[ItemGroup, ...]] = field(default_factory=list)
    """The groups after each step. The constraints exclude every value that a step removed."""


@dataclass(frozen=True, eq=False)
class Encoding:
    """A search space, and the predicate that marks the solutions in it.

    The marked states correspond one to one to the solutions that also satisfy the
    symmetry-breaking conditions.
    """

    model: Model
    """With copies, the groups hold the items of `in_binary(model)`, which are the bits of `out`."""
    groups: tuple[ItemGroup, ...]
    predicate: Predicate
    derived: tuple[Derived, ...] = ()
    skips_unused_codes: bool = False
    """Whether the initial state leaves out unused codes. If not, the oracle must reject them."""
    is_direct: bool = False
    """Whether the data qubits must hold the items' codes exactly as `out` does."""
    biased: bool = False
    """Whether the initial state is biased, so that each group's qubits must hold just its code."""
    fixed_sizes: tuple[FixedSize, ...] = ()
    bounded_numbers: tuple[BoundedNumber, ...] = ()
    """The initial state enforces these and the fixed sizes, no two of which share a group."""
    pivots: Pivots | None = None
    rules: tuple[LatticeRule, ...] = ()
    """The lattice rules, in the order in which they act. An encoding with rules has no pivots."""
    rule_ranges: tuple[Range, ...] = ()
    """The equations and narrow ranges from which the rules follow."""
    symmetry_breaking: tuple[Condition, ...] = ()
    """Conditions that keep at least one solution from each orbit under permutations of parts."""
    multiplicity: Fraction = Fraction(1)
    """The number of the user's solutions for each marked state. It may be only an average."""
    infeasibility: Notice | None = None
    """Why there is no solution, if presolve proved that."""
    log: PresolveLog = field(default_factory=PresolveLog)
    history: tuple[tuple[ItemGroup, ...], ...] = ()
    """For `explain`: the groups after grouping, and after the first propagation."""

    @property
    def has_exact_multiplicity(self) -> bool:
        """Whether `multiplicity` is exact: symmetry breaking fixes at most one item."""
        conditions = self.symmetry_breaking
        return len(conditions) <= 1 and all(isinstance(each, Member) for each in conditions)

    @property
    def pivot_groups(self) -> tuple[int, ...]:
        """The indices of the groups that are pivots."""
        return self.pivots.groups if self.pivots else ()

    @property
    def computed_groups(self) -> tuple[int, ...]:
        """The indices of the groups that a pivot or an exact rule determines."""
        return (*self.pivot_groups, *(rule.group for rule in self.rules if rule.is_exact))

    @cached_property
    def searched_groups(self) -> tuple[int, ...]:
        """The indices of the groups that have data qubits: those neither fixed nor computed."""
        computed = set(self.computed_groups)
        groups = enumerate(self.groups)
        return tuple(index for index, group in groups if group.bits and index not in computed)

    @cached_property
    def bits(self) -> int:
        """The number of data qubits."""
        return sum(self.groups[group].bits for group in self.searched_groups)

    @cached_property
    def size(self) -> int:
        """The number of basis states in the search space."""
        if not self.skips_unused_codes:
            return 1 << self.bits
        size = prod(len(self.groups[group].rows) for group in self.searched_groups)
        size >>= sum(len(groups) for groups, _ in (*self.fixed_sizes, *self.bounded_numbers))
        size *= prod(comb(len(groups), ones) for groups, ones in self.fixed_sizes)
        return size * prod(number.size for number in self.bounded_numbers)

    @cached_property
    def leaves(self) -> tuple[Range | CodeIn, ...]:
        """The leaves of the predicate, followed by those of the flags that it reads."""
        flags = [value for value in self.needed_values.values() if isinstance(value, Flag)]
        predicates = [self.predicate, *(flag.predicate for flag in flags)]
        found = (leaf for predicate in predicates for leaf in leaves(predicate))
        return tuple(leaf for leaf in found if isinstance(leaf, Range | CodeIn))

    @cached_property
    def needed_values(self) -> dict[int, Derived]:
        """The derived values that the predicate reads, directly or not, by their indices."""
        indices = {index for form in _operands(Flag(self.predicate)) for index, _ in form.derived}
        for index in reversed(range(len(self.derived))):
            if index in indices:
                operands = _operands(self.derived[index])
                indices.update(earlier for form in operands for earlier, _ in form.derived)
        return {index: self.derived[index] for index in sorted(indices)}

    @cached_property
    def forms(self) -> tuple[TableSum, ...]:
        """Every sum that the oracle computes, starting with that of the pivots' equation."""
        pivot_forms = [self.pivots.equation.form] if self.pivots else []
        values = [Flag(self.predicate), *self.needed_values.values()]
        return (*pivot_forms, *(form for value in values for form in _operands(value)))

    @cached_property
    def directly_read_groups(self) -> frozenset[int]:
        """The groups whose qubits the initial state or a `CodeIn` uses, and not only sums."""
        if self.biased:
            return frozenset(range(len(self.groups)))
        prepared = (
            group for groups, _ in (*self.fixed_sizes, *self.bounded_numbers) for group in groups
        )
        tested = (leaf.group for leaf in self.leaves if isinstance(leaf, CodeIn))
        return frozenset([*tested, *prepared])


def _operands(value: Derived) -> list[TableSum]:
    """Return the sums that a derived value is computed from."""
    match value:
        case Ramp(form):
            return [form]
        case Flag(predicate):
            return [leaf.form for leaf in leaves(predicate) if isinstance(leaf, Range)]
        case SumProduct(left, right):
            return [left, right]
        case _:
            assert_never(value)


def check_size(model: Model) -> None:
    """Raise `LimitError` if the model has too many items and slots for an oracle."""
    choices = 2 * sum(model.code_bits) if model.has_copies else model.num_items * model.num_slots
    if choices > MAX_ORACLE_CHOICES:
        raise too_large(model, f"the number of items times parts is over {MAX_ORACLE_CHOICES:,}")


def plain_encoding(model: Model) -> Encoding:
    """Return the encoding without presolve, in which every code of every item is searched."""
    check_size(model)
    binary = in_binary(model)
    groups = clusters(binary)
    translator = Translator(binary, groups)
    predicate = merge_ranges(translator.predicate(binary.condition))
    return Encoding(model, tuple(groups), predicate, tuple(translator.derived), is_direct=True)
