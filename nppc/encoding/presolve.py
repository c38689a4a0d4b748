"""Presolve: shrinking the search space by reasoning that takes polynomial time.

Items linked by constraints are first grouped, and the groups' domains are reduced by bound
propagation (see `propagation`). Each of `_PASSES` then takes an `Encoding` and returns a smaller
one. Every step is recorded in the encoding, and `verify` proves that it lost no solution.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import log2
from typing import Literal

from nppc.encoding.encoding import (
    BoundedNumber,
    Encoding,
    FixedSize,
    Pivots,
    PresolveLog,
    check_size,
)
from nppc.encoding.groups import Grouping, ItemGroup, clusters
from nppc.encoding.lattice import iteration_toffolis, likely_rules, with_rules
from nppc.encoding.logic import ALWAYS, NEVER, conjoin, conjuncts, leaves
from nppc.encoding.propagation import Infeasible, group_items, propagate
from nppc.encoding.symmetry import MAX_SYMMETRY_SLOTS, interchangeable
from nppc.encoding.table_sums import Predicate, Range, as_range, in_range, valuation
from nppc.errors import LimitError, Notice
from nppc.lll import is_available
from nppc.model.conditions import Condition, Member, any_of
from nppc.model.model import Constraint, Model
from nppc.model.reductions import in_binary

_MAX_DICKE_BLOCKS = 4096
"""A Dicke state of weight k on n qubits takes k(n - k) blocks. Above this, an adder is cheaper."""
_MIN_LATTICE_STATES = 2**18
"""Up to this many searched states, a circuit without lattice rules is small enough for Aer."""
_MAX_LATTICE_TOFFOLIS = 40_000
"""Beyond this many Toffolis per iteration, rules could take a circuit past the checker's limit."""

LatticeUse = Literal["never", "if_cheaper", "always", "seeded"]
"""When to compute items by exact lattice rules. `seeded` always does, and adds inexact rules."""


@dataclass(frozen=True)
class _Context:
    """What every pass needs beside the encoding."""

    binary: Model
    """The model with its copies in binary."""
    constraints: Sequence[Constraint]
    """The constraints that grouping did not absorb."""
    countable: bool
    pivots: bool
    lattice: LatticeUse

    def propagate(self, encoding: Encoding, groups: Sequence[ItemGroup]) -> Encoding:
        """Return the encoding with these groups, after bound propagation."""
        reduced, predicate, derived = propagate(
            self.binary, groups, self.constraints, encoding.skips_unused_codes, encoding.log
        )
        return replace(encoding, groups=reduced, predicate=predicate, derived=derived)


def presolve_encoding(
    model: Model,
    skips_unused_codes: bool = True,
    countable: bool = False,
    pivots: bool = True,
    biased: bool = False,
    lattice: LatticeUse = "never",
) -> Encoding:
    """Return the presolved encoding of a model's constraints. The objective is ignored.

    `skips_unused_codes` lets the initial state use rotations to leave out unused codes.
    `countable` allows only steps that keep `Encoding.multiplicity` exact. `pivots` allows computing
    items from an equation. `biased` is for a biased initial state, which rules out symmetry
    breaking since it already prefers one of the interchangeable parts. `lattice` says when
    lattice rules replace the pivots.
    """
    model = model.with_cost_bound(None)
    check_size(model)
    binary, log = in_binary(model), PresolveLog()
    try:
        groups, constraints = group_items(binary, skips_unused_codes, log)
        context = _Context(binary, constraints, countable, pivots, lattice)
        encoding = Encoding(
            model, (), ALWAYS, skips_unused_codes=skips_unused_codes, biased=biased, log=log
        )
        encoding = context.propagate(encoding, groups)
        encoding = replace(encoding, history=(tuple(groups), encoding.groups))
        for run_pass in _PASSES:
            encoding = run_pass(encoding, context)
    except Infeasible as proof:
        return Encoding(model, tuple(clusters(binary)), NEVER, infeasibility=proof.notice, log=log)
    return encoding


def infeasibility_proof(model: Model) -> Notice | None:
    """Return the reason if grouping and propagation prove the model infeasible, else None."""
    if not model.constraints:
        return None
    try:
        check_size(model)
        binary, log = in_binary(model), PresolveLog()
        propagate(binary, *group_items(binary, True, log), skips_unused_codes=True, log=log)
    except Infeasible as proof:
        return proof.notice
    except LimitError:
        pass
    return None


def _break_symmetry(encoding: Encoding, context: _Context) -> Encoding:
    """Number interchangeable parts in the order in which some chosen items first use them.

    The j-th chosen item is then in one of the first j parts of its class.
    """
    model = context.binary
    if encoding.biased or len(model.parts) == 1 or model.num_slots > MAX_SYMMETRY_SLOTS:
        return encoding
    grouping = Grouping(model, encoding.groups, encoding.skips_unused_codes)
    conditions: list[Condition] = []
    multiplicity = Fraction(1)
    for slot_class, items in _orderings(model, encoding):
        slots = [slot for slot in range(model.num_slots) if slot not in slot_class[len(items) :]]
        if context.countable and (conditions or len(slots) > 1):
            break
        condition = any_of(Member(items[-1], slot) for slot in slots)
        if grouping.absorb(condition):
            conditions.append(condition)
            multiplicity *= Fraction(model.num_slots, len(slots))
            encoding.log.orderings[slot_class] = items
    if not conditions:
        return encoding
    encoding = replace(encoding, symmetry_breaking=tuple(conditions), multiplicity=multiplicity)
    return context.propagate(encoding, grouping.groups)


def _orderings(
    model: Model, encoding: Encoding
) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Yield each class of interchangeable slots with its first chosen item, its first two, etc."""
    groups = (encoding.groups[index] for index in _groups_by_saving(encoding))
    items = [item for group in groups for item in _representative_items(group)]
    for slot_class in interchangeable(model):
        for count in range(1, min(len(items) + 1, len(slot_class))):
            yield slot_class, tuple(items[:count])


def _representative_items(group: ItemGroup) -> list[int]:
    """Return the group's unfixed items, keeping one of any that always share a slot."""
    columns = zip(zip(*group.rows, strict=True), group.items, strict=True)
    return sorted({slots: item for slots, item in columns if len(set(slots)) > 1}.values())


def _groups_by_saving(encoding: Encoding) -> list[int]:
    """Order the unfixed groups by what fixing them would save, greatest saving first.

    The groups of the widest sum come first: larger domains, then weights with fewer trailing zero
    bits, then larger weights. A group that the chain of pivots depends on comes after the other
    groups of that sum.
    """
    groups = encoding.groups
    ranges = [leaf for leaf in leaves(encoding.predicate) if isinstance(leaf, Range)]
    widest = max(ranges, key=lambda leaf: leaf.form.most - leaf.form.least, default=None)
    weights = {group: max(map(abs, table)) for group, table in widest.form.tables} if widest else {}
    valuations = Counter(map(valuation, weights.values()))

    def rank(group: int) -> tuple[int, ...]:
        domain_size = len(groups[group].rows)
        if group not in weights:
            return 2, -domain_size
        if domain_size > 2:
            return 0, -domain_size, -weights[group]
        level = valuation(weights[group])
        is_only_pivot = valuations[level] == 1 and all(map(valuations.get, range(level)))
        return is_only_pivot, level, -weights[group]

    return sorted((index for index, group in enumerate(groups) if group.bits), key=rank)


def _orient_size_constraint(encoding: Encoding, context: _Context) -> Encoding:
    """Swap the two codes of some groups, so that the first size constraint counts codes of 1.

    The next pass can then enforce that constraint with a Dicke state.
    """
    for bound in _linear_ranges(encoding.predicate) if encoding.skips_unused_codes else ():
        blocks = (bound.low - bound.form.least) * (bound.form.most - bound.low)
        is_count = all(table in ((0, 1), (0, -1)) for _, table in bound.form.tables)
        if bound.is_equation and is_count and blocks <= _MAX_DICKE_BLOCKS:
            negative = {group for group, table in bound.form.tables if table[1] < 0}
            groups = [
                group.keeping((1, 0)) if index in negative else group
                for index, group in enumerate(encoding.groups)
            ]
            return context.propagate(encoding, groups) if negative else encoding
    return encoding


def _move_to_initial_state(encoding: Encoding, context: _Context) -> Encoding:
    """Move fixed sizes and bounds on quantities from the oracle to the initial state.

    The constraints that are moved must share no group. If one fixed size lies inside a larger one,
    the larger becomes a fixed size of its other groups.
    """
    if not encoding.skips_unused_codes:
        return encoding
    sizes: list[FixedSize] = []
    numbers: list[BoundedNumber] = []
    taken = {rule.group for rule in encoding.rules}
    residual: dict[Predicate, Predicate] = {}
    ranges = _linear_ranges(encoding.predicate)
    for bound in sorted(ranges, key=lambda leaf: (not leaf.is_equation, len(leaf.form.tables))):
        groups, tables = zip(*bound.form.tables, strict=True)
        if bound.is_equation and set(tables) == {(0, 1)}:
            inner = [size for size in sizes if set(groups).issuperset(size.groups)]
            others = set(groups).difference(*(size.groups for size in inner))
            ones = bound.low - sum(size.ones for size in inner)
            if not others & taken and 0 <= ones * (len(others) - ones) <= _MAX_DICKE_BLOCKS:
                if others:
                    sizes.append(FixedSize(tuple(sorted(others)), ones))
                taken |= others
                residual[bound] = ALWAYS
        elif bound.low < bound.high < bound.form.most and not taken.intersection(groups):
            is_contiguous = groups[-1] - groups[0] + 1 == len(groups)
            if is_contiguous and all(table == (0, 1 << k) for k, table in enumerate(tables)):
                numbers.append(BoundedNumber(groups, bound.high + 1))
                taken.update(groups)
                residual[bound] = in_range(bound.form, bound.low, bound.form.most)
    remaining = [
        residual.get(as_range(each) or each, each) for each in conjuncts(encoding.predicate)
    ]
    return replace(
        encoding,
        predicate=conjoin(remaining),
        fixed_sizes=tuple(sizes),
        bounded_numbers=tuple(numbers),
    )


def _linear_ranges(predicate: Predicate) -> list[Range]:
    """Return the conjuncts that are ranges on sums without derived values."""
    ranges = map(as_range, conjuncts(predicate))
    return [bound for bound in ranges if bound and not bound.form.derived]


def _choose_pivots(encoding: Encoding, context: _Context) -> Encoding:
    """Choose the equation that determines the most groups, which then need no search.

    Modulo 2**(j+1), an equation determines one group whose weight is an odd multiple of 2**j. The
    equation must already hold modulo 2**j, so the chain ends at the first j with no such group.
    """
    if not context.pivots:
        return encoding
    uses = Counter(leaf.form for leaf in encoding.leaves if isinstance(leaf, Range))
    best: Pivots | None = None
    for equation in conjuncts(encoding.predicate):
        if not isinstance(equation, Range) or not equation.is_equation:
            continue
        if equation.form.derived or uses[equation.form] > 1:
            continue
        by_valuation = {
            valuation(table[1]): group
            for group, table in equation.form.tables
            if len(table) == 2 and group not in encoding.directly_read_groups
        }
        chain: list[int] = []
        while len(chain) in by_valuation:
            chain.append(by_valuation[len(chain)])
        if len(chain) > (len(best.groups) if best else 0):
            best = Pivots(equation, tuple(chain))
    return replace(encoding, pivots=best)


def _reduce_searched_groups(encoding: Encoding, context: _Context) -> Encoding:
    """Compute some groups, either as pivots or by lattice rules, and restrict the initial state.

    A fixed size is one more equation for the rules, so they are chosen before any Dicke state.
    `if_cheaper` takes them if they halve the search's Toffolis, which grow as T sqrt(N) for T
    Toffolis per iteration and N searched states.
    """
    plain = _choose_pivots(_move_to_initial_state(encoding, context), context)
    is_optional = context.lattice == "if_cheaper"
    if context.lattice == "never" or (is_optional and not _rules_may_pay(encoding, plain)):
        return plain
    ruled = _move_to_initial_state(with_rules(encoding, context.lattice == "seeded"), context)
    if is_optional:
        toffolis = iteration_toffolis(ruled)
        saving = (
            log2(iteration_toffolis(plain) / toffolis) + (log2(plain.size) - log2(ruled.size)) / 2
        )
        if saving < 1 or toffolis > _MAX_LATTICE_TOFFOLIS:
            return plain
    return ruled if ruled.rules or context.lattice == "seeded" else plain


def _rules_may_pay(encoding: Encoding, plain: Encoding) -> bool:
    """Return whether lattice reduction is worth its time, given the encoding `plain` without rules.

    Rules about double an iteration's Toffolis, so they must save about four bits. A rule over n
    items takes about n log2(n) / 2 Toffolis in each iteration.
    """
    if plain.size <= _MIN_LATTICE_STATES or not (rules := likely_rules(encoding)):
        return False
    toffolis = iteration_toffolis(plain) + rules * encoding.bits * log2(encoding.bits) / 2
    saved_bits = log2(plain.size) - log2(encoding.size) + rules
    return saved_bits >= 3 and toffolis <= _MAX_LATTICE_TOFFOLIS and is_available()


_PASSES: tuple[Callable[[Encoding, _Context], Encoding], ...] = (
    _break_symmetry,
    _orient_size_constraint,
    _reduce_searched_groups,
)
