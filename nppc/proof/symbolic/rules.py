"""The proof that a lattice rule holds for every solution, in exact fractions.

A rule of width w takes the bit x as the top bit of a sum F, modulo 2**w. Let S = 2**(w - 1). If the
sums E_j of a solution have the values t_j, then for any multipliers u_j

    F / S - x  =  D  =  F / S - x + sum over j of  u_j (E_j - t_j)

The rule is right if and only if F / S - x lies in [0, 1) modulo 2. Since F is an integer, it is
enough that D lies in (-1 / S, 1) modulo 2. Each variable of D is 0 or 1, so its coefficient may be
reduced modulo 2 to [-1, 1]. Interval arithmetic then bounds D.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from nppc.certificate import RangeHint
from nppc.proof.symbolic.formulas import (
    LinearForm,
    Statement,
    Variable,
    conjunction_of,
    ensure,
    linear_combination,
    table_form,
)
from nppc.proof.symbolic.theory import SumTheory


class Rule(NamedTuple):
    """What the gates compute: the code of `group` is the top bit of `form` modulo 2**`width`."""

    group: int
    form: LinearForm
    width: int
    has_seed: bool
    """Whether a data qubit is XORed into that bit, so that the group can have either code."""
    multipliers: tuple[Fraction, ...]


def check_rules(
    rules: Sequence[Rule], ranges: Sequence[RangeHint], theory: SumTheory, given: Statement
) -> None:
    """Check that all codes that satisfy `given` also satisfy each rule that has no seed."""
    if not (exact := [rule for rule in rules if not rule.has_seed]):
        return
    sums = []
    for tables, low, high in ranges:
        fits = all(group >= 0 and len(table) == theory.sizes[group] for group, table in tables)
        ensure(fits, "no such code")
        form = linear_combination((table_form(group, list(table)), 1) for group, table in tables)
        sums.append((form, low, high))
    claim = conjunction_of(theory.between(*bounded) for bounded in sums)
    ensure(theory.implies(given, claim), "a solution may break an equation of the lattice rules")
    for rule in exact:
        ensure(_follows(rule, sums), "a lattice rule may not hold for a solution")


def _follows(rule: Rule, sums: Sequence[tuple[LinearForm, int, int]]) -> bool:
    """Return whether D provably lies in (-1 / S, 1) modulo 2, if each sum is within its bounds."""
    step = Fraction(2, 1 << rule.width)
    coefficients: defaultdict[Variable, Fraction] = defaultdict(Fraction)
    coefficients[rule.group, 1] -= 1
    for variable, weight in rule.form.terms:
        coefficients[variable] += weight * step
    terms = [[rule.form.constant * step]]
    for multiplier, (form, least, most) in zip(map(Fraction, rule.multipliers), sums, strict=True):
        terms.append([multiplier * (form.constant - end) for end in (least, most)])
        for variable, weight in form.terms:
            coefficients[variable] += multiplier * weight
    by_group: defaultdict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0)])
    for (group, _), coefficient in coefficients.items():
        by_group[group].append((coefficient + 1) % 2 - 1)
    terms += by_group.values()
    low, high = sum(map(min, terms)), sum(map(max, terms))
    shift = (high + 1) // 2 * 2
    return -step < low - shift and high - shift < 1
