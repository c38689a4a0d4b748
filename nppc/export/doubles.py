"""What is lost when exact numbers go to solvers that work in doubles."""

import sys
from collections.abc import Iterable
from fractions import Fraction

from nppc.errors import LimitError, Notice, Span
from nppc.export.mip import Mip
from nppc.numbers import shown

EXACT_BELOW = 2**53
CHECK_HINT = "`Problem.decode` checks a solver's answer exactly"

_TOLERATED_BELOW = 10**6
"""Solvers take a value within about 1e-6 of an integer for that integer."""


def check_range(numbers: Iterable[int | Fraction], span: Span | None) -> None:
    """Refuse a number that a double would turn into infinity or 0."""
    sizes = [abs(Fraction(number)) for number in numbers if number]
    for size in (max(sizes), min(sizes)) if sizes else ():
        if not sys.float_info.min <= size <= sys.float_info.max:
            raise LimitError(
                f"the export needs the number {shown(size)}, which is beyond the range of doubles",
                span,
                "`nppc run --solve exact` takes numbers of any size",
            )


def mip_warnings(mip: Mip) -> tuple[Notice, ...]:
    """The gravest doubt about a floating-point solver's answer, if there is one."""
    check_range((factor for _, factor in mip.objective), mip.cost_span)
    reach = [max(-column.low, column.high) for column in mip.columns]
    forms = [(row.terms, row.limit, row.span) for row in mip.rows]
    forms.append((mip.cost.terms, mip.cost.constant, mip.cost_span))
    sums = [(abs(rest) + sum(abs(f) * reach[at] for at, f in own), s) for own, rest, s in forms]
    most, span = max(sums, key=lambda pair: pair[0])
    check_range([most], span)
    check_range([max(reach)], span)
    if most > EXACT_BELOW:
        doubt = (
            f"in whole numbers, sums here reach {shown(most)}, and doubles are exact only up to "
            "2**53: a solver may refuse the file, or solve another problem"
        )
        return (Notice(doubt, span, CHECK_HINT),)
    factors = [(max((abs(f) for _, f in row.terms)), row.span) for row in mip.rows]
    most, span = max(factors, key=lambda pair: pair[0])
    if most >= _TOLERATED_BELOW:
        doubt = (
            f"in whole numbers, a coefficient here is {shown(most)}: within its tolerances, "
            "a solver may break this statement or miss the optimum"
        )
        return (Notice(doubt, span, CHECK_HINT),)
    if mip.cost.terms and abs(mip.unit) * _TOLERATED_BELOW <= 1:
        doubt = (
            f"the objective moves in steps as small as {shown(abs(mip.unit))}: "
            "within its tolerances, a solver may miss the optimum"
        )
        return (Notice(doubt, mip.cost_span),)
    return ()
