"""An estimate, in polynomial time, of the number of states that an oracle marks.

The estimate sets the iteration count of a Grover circuit and the precision of quantum counting. It
reads only the encoding, and never looks for a solution.

The predicate is split into a few disjoint cases, each a conjunction. In a case, the ranges go to
`saddle_point`, after `mean_field` has linearised any that are not linear. Each other conjunct
contributes its probability under the tilted distribution.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import exp, expm1, factorial, inf, log, log2, prod

from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, NEVER, And, Not, conjoin, conjuncts, leaves, negate
from nppc.encoding.marked.mean_field import MeanField, Variables
from nppc.encoding.marked.saddle_point import (
    Allowance,
    Row,
    saddle_point,
    saddle_point_in_ellipsoid,
)
from nppc.encoding.propagation import filter_domains
from nppc.encoding.symmetry import MAX_SYMMETRY_SLOTS, interchangeable
from nppc.encoding.table_sums import (
    CodeIn,
    Flag,
    Predicate,
    Ramp,
    Range,
    TableSum,
    as_range,
    in_range,
    merge_ranges,
)

_MAX_CASES = 16
_MAX_CASE_ENTRIES = 20_000
"""A large problem gets fewer cases, so that all cases together read about this many entries."""
_MAX_JOINT_ROWS = 24
"""Rows are estimated jointly in blocks of this size, and the blocks are taken as independent."""
_MAX_MERGED_VALUES = 64
"""A quantity with up to this many values is one variable, rather than one for each of its bits."""
_MEAN_FIELD_ROUNDS = 6
_MAX_OPERATIONS = 3 * 10**7
"""The cases share this many multiplications, which take about a second."""
_LOG_MANY = 20.0
"""Above 2**this marked states, knowing that there is at least one changes nothing."""


def log_marked_states(encoding: Encoding, one_is_known: bool = False) -> float:
    """Return log2 of the estimated number of marked states, given that there is at least one.

    Solutions come in orbits under the permutations of interchangeable parts, and the number of
    orbits is taken as Poisson. If `one_is_known`, as when a heuristic's solution reaches the
    threshold, the estimate is that orbit plus the mean. Otherwise it is conditioned on being
    positive. Either matters, since the mean itself is often far below 1.
    """
    log_size = log2(encoding.size)
    if encoding.predicate == ALWAYS and encoding.skips_unused_codes:
        return log_size
    log_mean = _log_marked_weight(encoding, {})
    if log_mean < _LOG_MANY:
        orbit = _orbit_size(encoding)
        orbits = 2 ** max(log_mean - log2(orbit), -_LOG_MANY)
        log_mean = log2(orbit * (1 + orbits if one_is_known else orbits / -expm1(-orbits)))
    return min(log_mean, log_size)


def log_marked_probability(encoding: Encoding, log_weights: Mapping[int, Sequence[float]]) -> float:
    """Return log2 of the estimated probability that a product state gives a marked state.

    `log_weights[group][code]` is the natural log of the probability that the group has that code.
    """
    return min(0.0, _log_marked_weight(encoding, log_weights))


def _log_marked_weight(encoding: Encoding, log_weights: Mapping[int, Sequence[float]]) -> float:
    """Return log2 of the estimated total weight of the marked states, summed over the cases."""
    cases = list(_cases(encoding))
    log_counts = [
        _log_count(encoding, *case, log_weights, Allowance(_MAX_OPERATIONS // len(cases)))
        for case in cases
    ]
    return _log_sum_exp(log_counts) / log(2)


def _orbit_size(encoding: Encoding) -> float:
    """Return how many images of one solution under permutations of parts the search space holds."""
    model = encoding.model
    if encoding.symmetry_breaking:
        classes = list(encoding.log.orderings)
    else:
        classes = interchangeable(model) if model.num_slots <= MAX_SYMMETRY_SLOTS else []
    return max(1.0, float(prod(factorial(len(slots)) for slots in classes) / encoding.multiplicity))


def _cases(encoding: Encoding) -> Iterator[tuple[Predicate, dict[int, bool]]]:
    """Split the predicate on its flags and ramps, if they are few, and then on its disjunctions.

    Yield each case with the truth values that it gives the flags and ramps.
    """
    entries = sum(len(table) for form in encoding.forms for _, table in form.tables)
    budget = min(_MAX_CASES, _MAX_CASE_ENTRIES // max(1, entries))
    switches: dict[int, Predicate] = {}
    for index, value in encoding.needed_values.items():
        if isinstance(value, Flag):
            switches[index] = value.predicate
        elif isinstance(value, Ramp):
            switches[index] = in_range(value.form, 1, value.form.most)
    if 1 << len(switches) > budget:
        switches = {}
    for truths in product((False, True), repeat=len(switches)):
        decided = dict(zip(switches, truths, strict=True))
        literals: list[Predicate] = [
            switches[i] if truth else negate(switches[i]) for i, truth in decided.items()
        ]
        literals.append(encoding.predicate)
        for case in _split(conjoin(literals), budget >> len(switches)):
            yield case, decided


def _split(predicate: Predicate, budget: int) -> Iterator[Predicate]:
    """Yield at most `budget` disjoint cases, by not (a and b) = (not a) or (a and not b)."""
    predicate = merge_ranges(predicate)
    disjunctions = {
        conjunct: operands
        for conjunct in conjuncts(predicate)
        if 0 < len(operands := _negated_operands(conjunct)) <= budget
    }
    if not disjunctions:
        yield from () if predicate == NEVER else (predicate,)
        return
    # A disjunction of ranges can lie far out in the tails, so it gains most from a split.
    chosen = max(disjunctions, key=_has_range)
    operands = disjunctions[chosen]
    others = [conjunct for conjunct in conjuncts(predicate) if conjunct != chosen]
    for position, operand in enumerate(operands):
        case: Predicate = conjoin([*others, *operands[:position], negate(operand)])
        yield from _split(case, budget // len(operands))


def _negated_operands(predicate: Predicate) -> tuple[Predicate, ...]:
    """Return (a, b, ...) if the predicate is not (a and b and ...), and otherwise nothing."""
    if not isinstance(predicate, Not) or as_range(predicate):
        return ()
    if isinstance(gap := predicate.arg, Range) and not gap.is_equation:
        return replace(gap, high=gap.form.most), replace(gap, low=gap.form.least)
    return gap.args if isinstance(gap, And) else ()


def _has_range(predicate: Predicate) -> bool:
    return any(isinstance(leaf, Range) for leaf in leaves(predicate))


def _log_count(
    encoding: Encoding,
    predicate: Predicate,
    decided: Mapping[int, bool],
    log_weights: Mapping[int, Sequence[float]],
    allowance: Allowance,
) -> float:
    """Return the natural log of the estimated total weight of the states that satisfy one case."""
    domains, ranges, others = _sort_conjuncts(encoding, predicate)
    variables, log_fraction = _variables(encoding, domains)
    sizes = variables.domain_sizes
    if not all(sizes):
        return -inf
    weights = {}
    for group, table in log_weights.items():
        variable, codes = variables.of_group[group]
        weights[variable] = [table[code] for code in codes]
    log_total, distribution = saddle_point(sizes, [], allowance, weights)

    field = MeanField(variables, distribution, encoding.needed_values, decided)
    ellipsoid = None
    for bound in () if weights else ranges:
        if len(bound.form.derived) <= _MAX_JOINT_ROWS and (ellipsoid := field.ellipsoid(bound)):
            ranges.remove(bound)
            break
    is_linear = all(index in decided for bound in ranges for index, _ in bound.form.derived)
    # A round that runs out of operations is worse than the round before it.
    last_round_reserve = allowance.operations // 3
    for round_ in range(1 if is_linear else _MEAN_FIELD_ROUNDS):
        if round_:
            field = MeanField(variables, distribution, encoding.needed_values, decided)
        linearised = [field.row(bound) for bound in ranges]
        if False in linearised:
            return -inf
        rows = [row for row in linearised if isinstance(row, Row)]
        joint = rows[:_MAX_JOINT_ROWS]
        if ellipsoid:
            log_count, tilted = saddle_point_in_ellipsoid(sizes, joint, allowance, ellipsoid)
        else:
            log_count, tilted = saddle_point(sizes, joint, allowance, weights)
        if allowance.operations < last_round_reserve:
            break
        # Damping keeps the mean-field iteration from oscillating.
        distribution = [
            [(old + 2 * new) / 3 for old, new in zip(*pair, strict=True)]
            for pair in zip(distribution, tilted, strict=True)
        ]
    for start in range(_MAX_JOINT_ROWS, len(rows), _MAX_JOINT_ROWS):
        block = saddle_point(sizes, rows[start : start + _MAX_JOINT_ROWS], allowance, weights)
        log_count += min(0.0, block.log_count - log_total)
    if others:
        field = MeanField(variables, tilted, encoding.needed_values, decided)
        probabilities = [field.probability(conjunct) for conjunct in others]
        log_count += sum(map(log, probabilities)) if min(probabilities) > 0 else -inf
    return min(log_count, log_total) + log_fraction


def _sort_conjuncts(
    encoding: Encoding, predicate: Predicate
) -> tuple[list[set[int]], list[Range], list[Predicate]]:
    """Return the groups' reduced domains, the ranges with the longest first, and the rest."""
    domains = [set(range(len(group.rows))) for group in encoding.groups]
    ranges = [_size_equation(groups, ones) for groups, ones in encoding.fixed_sizes]
    others: list[Predicate] = []
    for conjunct in conjuncts(predicate):
        if isinstance(conjunct, Not) and isinstance(leaf := conjunct.arg, CodeIn):
            domains[leaf.group] -= leaf.codes
        elif isinstance(conjunct, CodeIn):
            domains[conjunct.group] &= conjunct.codes
        elif bound := as_range(conjunct):
            filter_domains(bound, domains)
            ranges.append(bound)
        else:
            others.append(conjunct)
    ranges.sort(key=lambda bound: -len(bound.form.tables) - len(bound.form.derived))
    return domains, ranges, others


def _size_equation(groups: Sequence[int], ones: int) -> Range:
    """Return the equation that a Dicke state enforces."""
    tables = tuple((group, (0, 1)) for group in groups)
    return Range(TableSum(0, tables, (), 0, len(groups)), ones, ones)


def _variables(encoding: Encoding, domains: Sequence[set[int]]) -> tuple[Variables, float]:
    """Return a variable for each group, or for all groups that are the bits of one quantity.

    The bits of a large quantity stay separate. Also return the log of the fraction of the
    assignments in which those quantities are within their bounds.
    """
    variables, log_fraction = Variables([], {}), 0.0
    for groups, size in encoding.bounded_numbers:
        if size > _MAX_MERGED_VALUES:
            log_fraction += log(size) - len(groups) * log(2)
            continue
        bits = list(enumerate(groups))
        values = [n for n in range(size) if all(n >> k & 1 in domains[group] for k, group in bits)]
        for k, group in bits:
            variables.of_group[group] = len(variables.domain_sizes), [n >> k & 1 for n in values]
        variables.domain_sizes.append(len(values))
    for group, domain in enumerate(domains):
        if group not in variables.of_group:
            variables.of_group[group] = len(variables.domain_sizes), sorted(domain)
            variables.domain_sizes.append(len(domain))
    return variables, log_fraction


def _log_sum_exp(logs: Sequence[float]) -> float:
    largest = max(logs, default=-inf)
    return largest if largest == -inf else largest + log(sum(exp(x - largest) for x in logs))
