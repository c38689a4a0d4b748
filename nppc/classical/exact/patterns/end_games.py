"""Complete searches among all the patterns that the bounds allow. None means that there is none."""

from bisect import bisect_right
from collections.abc import Sequence

from nppc.classical.exact import cpsat
from nppc.classical.exact.patterns.pricing import Pricing
from nppc.classical.exact.patterns.stock import Filling, Pattern, Stock
from nppc.classical.incumbent import Budget, GaveUp

_MOST_COVERED_BINS = 16


def end_game(
    stock: Stock,
    demands: list[int],
    bins: int,
    values: Sequence[int],
    least: int,
    most_patterns: int,
    budget: Budget,
) -> Filling | None:
    """Among the patterns that are worth `least` or more, unless they are too many."""
    slack, patterns = stock.slack(demands, bins), []
    for pattern in Pricing(stock, demands, values, budget).at_least(least):
        rooms = stock.rooms(pattern)
        if abs(rooms[0]) <= slack and _is_full(stock, demands, pattern, rooms):
            patterns.append(pattern)
            if len(patterns) > most_patterns:
                raise GaveUp
    lightest = min(weight for weight, own in zip(stock.weights[0], demands, strict=True) if own)
    if slack < min(lightest, stock.limits[0]) and bins <= _MOST_COVERED_BINS:
        return _exact_cover(stock, patterns, demands, slack, budget)
    return _by_cpsat(stock, patterns, demands, bins, budget)


def _is_full(stock: Stock, demands: list[int], pattern: Pattern, rooms: list[int]) -> bool:
    """Whether nothing more fits. Any packing can be filled up until that holds of every bin."""
    held = dict(pattern)
    for kind in reversed(range(len(demands))):
        if stock.covering or stock.weights[0][kind] > rooms[0]:
            break
        if stock.most(kind, rooms, demands[kind] - held.get(kind, 0)):
            return False
    return True


def _exact_cover(
    stock: Stock, patterns: list[Pattern], demands: list[int], slack: int, budget: Budget
) -> Filling | None:
    """Knuth's Algorithm X, where no item fits into the slack, so that each is used exactly once.

    A set of patterns is a number with a bit for each, the least wasteful lowest.
    """
    patterns = sorted(patterns, key=lambda pattern: abs(stock.rooms(pattern)[0]))
    wastes = [abs(stock.rooms(pattern)[0]) for pattern in patterns]
    holding: list[dict[int, int]] = [{} for _ in demands]
    for index, pattern in enumerate(patterns):
        for kind, number in pattern:
            holding[kind][number] = holding[kind].get(number, 0) | 1 << index
    users = [sum(own.values()) for own in holding]
    steps = len(demands) * (100 + len(patterns) // 20)

    def cover(live: int, left: dict[int, int], slack: int) -> Filling | None:
        budget.spend(steps)
        if not left:
            return []
        live &= (1 << bisect_right(wastes, slack)) - 1
        choices = min((live & users[kind] for kind in left), key=int.bit_count)
        while choices:
            index = (choices & -choices).bit_length() - 1
            rest, narrowed = left.copy(), live
            for kind, number in patterns[index]:
                rest[kind] -= number
                for own, mask in holding[kind].items():
                    narrowed &= ~mask if own > rest[kind] else -1
                if not rest[kind]:
                    del rest[kind]
            if (found := cover(narrowed, rest, slack - wastes[index])) is not None:
                return [(patterns[index], 1), *found]
            choices, live = choices ^ 1 << index, live ^ 1 << index
        return None

    return cover(-1, {kind: demand for kind, demand in enumerate(demands) if demand}, slack)


def _by_cpsat(
    stock: Stock, patterns: list[Pattern], demands: list[int], bins: int, budget: Budget
) -> Filling | None:
    cp_model = cpsat.library()
    program, weighted_sum = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    # One more use than this would serve no kind.
    tops = (max(-(-demands[kind] // number) for kind, number in own) for own in patterns)
    uses = [program.new_int_var(0, min(top, bins), "") for top in tops]
    rows: list[dict[int, int]] = [{} for _ in demands]
    for index, pattern in enumerate(patterns):
        for kind, number in pattern:
            rows[kind][index] = number
    for row, demand in zip(rows, demands, strict=True):
        excess = weighted_sum([uses[index] for index in row], [*row.values()]) - demand
        program.add(excess * stock.sign >= 0)
    program.add((cp_model.LinearExpr.sum(uses) - bins) * stock.sign <= 0)
    values = cpsat.solution(program, budget) or []
    return [pair for pair in zip(patterns, values, strict=False) if pair[1]] or None
