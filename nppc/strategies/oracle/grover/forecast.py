"""The expected shots and oracle calls of a whole search, run one shot at a time.

To find one of M marked states among N, the schedule of Boyer, Brassard, Høyer and Tapp draws each
shot's iterations below a growing bound. With an objective, a hit is any of the r states that are
left alike, so the search meets rank r < M with the chance 1 / (r + 1) (Dürr and Høyer):

    calls = calls(M / N) + sum over r < M of calls(r / N) / (r + 1)
"""

from fractions import Fraction
from math import asin, ceil, floor, log, log2, sin, sqrt

from nppc.numbers import amount
from nppc.strategies.base import SearchCost
from nppc.strategies.oracle.schedule import BRISK, CAREFUL, Pace

_LEAST_LOG_SHARE = -40.0
"""Below this, the calls go with one over the root of the share."""
_NEGLIGIBLE = 1e-9


def expected_search(states: int, log_marked: float, adaptive: bool) -> SearchCost:
    log_states = log2(states)
    log_marked = max(0.0, min(log_marked, log_states))
    ranks = [(log_marked, 1.0), *(_lower_ranks(log_marked) if adaptive else ())]
    costs = [(_finding(log_rank - log_states), weight) for log_rank, weight in ranks]
    shots = ceil(sum(own * weight for (own, _), weight in costs) - _NEGLIGIBLE)
    calls = round(sum(own * Fraction(weight) for (_, own), weight in costs))
    marked = f"about {amount(round(_power(log_marked)))} of the {amount(states)} searched states"
    if adaptive:
        reach = f"{marked} reach the first bound, each with a value of its own"
        return SearchCost(shots, calls, f"{reach}, and the search stops at the best")
    return SearchCost(shots, calls, f"{marked} are solutions, and the search is not told so")


def expected_guided_search(log_chance: float, changes: int) -> SearchCost:
    shots, calls = _finding(log_chance, BRISK)
    near = f"one better answer differs from the heuristic's in {changes} bits"
    return SearchCost(ceil(shots - _NEGLIGIBLE), round(calls), f"{near}, and the search ends at it")


def _lower_ranks(log_marked: float) -> list[tuple[float, float]]:
    """log2 of a rank, and how often it is met. High ranks are taken an octave at a time."""
    exact = min(64, round(2 ** min(log_marked, 7)))
    octaves = (log_rank + 0.5 for log_rank in range(6, round(log_marked)))
    return [(log2(r), 1 / (r + 1)) for r in range(1, exact)] + [(own, log(2)) for own in octaves]


def _finding(log_share: float, pace: Pace = CAREFUL) -> tuple[float, Fraction]:
    """Shots and calls to a hit. With l to m - 1 iterations, one hits with the chance

    1/2 - (sin 4mt - sin 4lt) / (4 (m - l) sin 2t)
    """
    beyond = max(0.0, _LEAST_LOG_SHARE - log_share) / 2
    angle = asin(sqrt(2 ** min(0.0, log_share + 2 * beyond)))
    shots, calls, missed, bound = 0.0, 0.0, 1.0, 1.0
    while missed > _NEGLIGIBLE:
        least, below = floor(pace.least * bound), ceil(bound)
        shots, calls = shots + missed, calls + missed * (least + below - 1) / 2
        swing = sin(4 * below * angle) - sin(4 * least * angle)
        missed *= 0.5 + swing / (4 * (below - least) * sin(2 * angle))
        bound *= pace.growth
    return shots + beyond / log2(pace.growth), Fraction(calls) * _power(beyond)


def _power(exponent: float) -> Fraction:
    return Fraction(2 ** (exponent % 1)) * (1 << floor(exponent))
