"""Lattice rules, which compute items from equations so that they need no search.

Take an equation a x = t, and a multiplier u such that, modulo 2, u a is nearly 1 at item i and
nearly 0 at the other unassigned items. Every solution then has

    x_i = round(u t - sum over the assigned items l of u a_l x_l)  mod 2

With S = 2**(w - 1), a rule of width w rounds each coefficient -u a_l to a multiple k_l / S, and
takes x_i as the top bit of F = constant + sum of k_l x_l, modulo 2**w. In a solution, F / S - x_i
equals

    D = F / S - x_i + u (a x - t)

whose coefficients are all small modulo 2. The rule is right if D lies in (-1 / S, 1), modulo 2. It
is *exact* if that holds for every x. Otherwise a seed qubit is XORed into its result, so that no
solution is lost. A narrow range of values t serves as well as an equation.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import ceil, e, exp, floor, log, log2, pi, sqrt

from nppc.encoding.encoding import Encoding, LatticeRule
from nppc.encoding.logic import conjuncts
from nppc.encoding.table_sums import Range, TableSum, as_range

_MAX_WIDTH = 16
_MAX_RANGES = 16
_MAX_WORK, _MAX_SEEDED_WORK = 2e8, 1e9
"""Bounds on items**4 * bits, with which the time to find rules grows. 1e8 is under a second."""
_MAX_WEIGHT_BITS = 512
_MIN_RANGE_BITS = 6
"""A range that is no equation is used only if it is this many bits narrower than the weights."""
_MIN_ERROR_PROBABILITY = 1e-4
"""An inexact rule is assumed to err at least this often, so that its seed can always be 1."""

_Tables = dict[int, tuple[int, ...]]


def with_rules(encoding: Encoding, seeded: bool = False) -> Encoding:
    """Return the encoding with the exact rules that pay, and if `seeded` also the inexact ones.

    A rule is chosen to minimise the logarithm of the search's Toffolis, to which it contributes

        (its Toffolis) / (T ln 2) + (bits left to search) / 2

    where T, the Toffolis of all sums and rules, is about twice that of the sums alone.
    """
    ranges = _narrow_ranges(encoding)
    if not (groups := _candidates(encoding, ranges, seeded)):
        return encoding
    weights = tuple(
        tuple(tables.get(group, (0, 0))[1] for group in groups)
        for tables in (dict(bound.form.tables) for bound in ranges)
    )
    precision = max(_weight_bits(bound) for bound in ranges) + _MAX_WIDTH
    spans = tuple(bound.high - bound.low for bound in ranges)
    toffolis = 2 * iteration_toffolis(encoding)

    def cost(rule: LatticeRule) -> float:
        return 2 * _toffolis(rule.form, rule.width) / (toffolis * log(2)) + rule.searched_bits / 2

    rules, unassigned = [], set(groups)
    for position, numerators in _elimination_order(weights, spans, precision, seeded):
        options = _rules_by_width(ranges, groups[position], unassigned, numerators, precision)
        best = min((rule for rule in options if seeded or rule.is_exact), key=cost, default=None)
        if best and cost(best) < 1 / 2:
            rules.append(best)
        unassigned.remove(groups[position])
    return replace(encoding, rules=tuple(rules), rule_ranges=tuple(ranges) if rules else ())


def likely_rules(encoding: Encoding) -> int:
    """Estimate, without reducing a lattice, how many exact rules `with_rules` would find."""
    ranges = _narrow_ranges(encoding)
    groups = {group for bound in ranges for group, _ in bound.form.tables}
    return min(len(groups), _items_within(ranges, lambda d: 1.15 / sqrt(d), _MAX_WORK))


def iteration_toffolis(encoding: Encoding) -> int:
    """Estimate the Toffolis of one Grover iteration: its sums, its rules and its diffuser."""
    sums = [(form, (form.most - form.least).bit_length()) for form in set(encoding.forms)]
    rules = [(rule.form, rule.width) for rule in encoding.rules]
    compute = sum(_toffolis(form, width) for form, width in [*sums, *rules])
    return 2 * (compute + encoding.bits + 1)


def _toffolis(form: TableSum, width: int) -> int:
    """Estimate a sum's full adders: one for each signed binary digit below the top column."""
    mask = (1 << width) - 1
    entries = (entry for _, table in form.tables for entry in table)
    return sum(((entry ^ 3 * entry) & mask).bit_count() for entry in entries)


def _weight_bits(bound: Range) -> int:
    return max(abs(entry) for _, table in bound.form.tables for entry in table).bit_length()


def _information(bound: Range) -> float:
    """Return the bits that a range reveals: log2 of the weights' norm over its number of values."""
    square = sum(entry**2 for _, table in bound.form.tables for entry in table)
    return log2(square) / 2 - log2(bound.high - bound.low + 1)


def _narrow_ranges(encoding: Encoding) -> list[Range]:
    """Return the linear equations and narrow ranges among the conjuncts, most informative first."""
    ranges = [
        bound
        for bound in map(as_range, conjuncts(encoding.predicate))
        if bound and not bound.form.derived and _weight_bits(bound) <= _MAX_WEIGHT_BITS
        if bound.is_equation or _information(bound) >= _MIN_RANGE_BITS
    ]
    return sorted(ranges, key=_information, reverse=True)[:_MAX_RANGES]


def _items_within(ranges: Sequence[Range], max_error: Callable[[int], float], work: float) -> int:
    """Estimate how many items have rules whose error, in the 2-norm, is within `max_error`.

    If k ranges reveal B bits, the Gaussian heuristic puts the error for k + d unassigned items at
    2**(1 - B / d) sqrt(d / (2 pi e)). An exact rule needs about 1 / sqrt(d) at most.
    """
    information = sum(map(_information, ranges))
    most = floor((work / (max(0.0, information) + _MAX_WIDTH)) ** (1 / 4))
    errors = ((d, 2 ** (1 - information / d) * sqrt(d / (2 * pi * e))) for d in range(1, most))
    return min(most, len(ranges) + sum(error < max_error(d) for d, error in errors))


def _candidates(encoding: Encoding, ranges: Sequence[Range], seeded: bool) -> list[int]:
    """Return the one-qubit groups among which rules are sought: those of the greatest weights."""
    if seeded:
        count = _items_within(ranges, lambda _: 1.25, _MAX_SEEDED_WORK)
    else:
        count = _items_within(ranges, lambda d: 1.8 / sqrt(d), _MAX_WORK)
    sizes: dict[int, float] = {}
    for bound in ranges:
        for group, table in bound.form.tables:
            if len(encoding.groups[group].rows) == 2:
                share = abs(table[1]) / (bound.form.most - bound.form.least)
                sizes[group] = sizes.get(group, 0) + share
    return sorted(sizes, key=sizes.__getitem__, reverse=True)[:count]


@lru_cache(maxsize=4)
def _elimination_order(
    weights: tuple[tuple[int, ...], ...], spans: tuple[int, ...], precision: int, seeded: bool
) -> list[tuple[int, tuple[int, ...]]]:
    """Return each item with its multipliers, taking at each step the one with the least error.

    The worst case decides for an exact rule, and the variance for a seeded one.
    """
    from nppc.encoding.lattice.multipliers import best_multipliers

    order, unassigned = [], list(range(len(weights[0])))
    while unassigned:
        rows = [[row[item] for item in unassigned] for row in weights]
        position, numerators = best_multipliers(rows, spans, precision, 2 if seeded else 1)
        order.append((unassigned.pop(position), numerators))
    return order


def _rules_by_width(
    ranges: Sequence[Range],
    group: int,
    unassigned: set[int],
    numerators: Sequence[int],
    precision: int,
) -> Iterator[LatticeRule]:
    """Yield the group's rule at each width, up to the first that is exact.

    All numbers are integers, in units of 2**-`precision`.
    """
    one, pairs = 1 << precision, list(zip(numerators, ranges, strict=True))
    products: _Tables = {group: (0, -one)}
    for numerator, bound in pairs:
        for other, table in bound.form.tables:
            earlier = products.get(other, (0,) * len(table))
            products[other] = tuple(p + numerator * a for p, a in zip(earlier, table, strict=True))
    targets = [(-numerator * bound.low, -numerator * bound.high) for numerator, bound in pairs]
    multipliers = tuple(Fraction(numerator, one) for numerator in numerators)
    for width in range(1, _MAX_WIDTH + 1):
        step, tables, residuals = 2 * one >> width, [], list[Sequence[int]](targets)
        for other, table in sorted(products.items()):
            unit = 2 * one if other in unassigned else step
            rounded = [(unit // 2 - entry) // unit for entry in table]
            residuals.append([entry + k * unit for entry, k in zip(table, rounded, strict=True)])
            coefficients = tuple(k % (1 << width) for k in rounded)
            if other not in unassigned and any(coefficients):
                tables.append((other, coefficients))
        low, high = sum(map(min, residuals)), sum(map(max, residuals))
        constant = (one - low - high) // (2 * step)
        low, high = low + constant * step, high + constant * step
        error = 0.0
        if not (-step < low and high < one):
            variance = sum(((max(each) - min(each)) / (2 * step)) ** 2 for each in residuals)
            error = _error_probability((low + high) / (2 * step), sqrt(variance), width)
        constant %= 1 << width
        most = constant + sum(max(table) for _, table in tables)
        form = TableSum(constant, tuple(tables), (), constant, most)
        yield LatticeRule(group, form, width, multipliers, error)
        if not error:
            return


def _error_probability(mean: float, deviation: float, width: int) -> float:
    """Estimate how often S D, a nearly Gaussian integer, has its top bit set modulo 2**width."""
    if deviation > 1 << width:
        return 1 / 2
    reach, stride = 5 * deviation + 1, max(1, floor(deviation / 32))
    values = range(floor(mean - reach), ceil(mean + reach) + 1, stride)
    densities = {v: exp(-(((v - mean) / max(deviation, 0.1)) ** 2) / 2) for v in values}
    wrong = sum(density for value, density in densities.items() if value >> width - 1 & 1)
    return min(1 / 2, max(_MIN_ERROR_PROBABILITY, wrong / sum(densities.values())))
