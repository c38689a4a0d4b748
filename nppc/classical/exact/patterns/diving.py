"""Integer fillings from the linear program: a diving heuristic, backed by an exact search.

A dive fixes patterns of the LP solution and solves again, for as long as the remaining problem is
not ruled out. If it gets stuck, an exact search over all patterns that survive reduced-cost fixing
is run from ever earlier nodes of the dive. From the root, that search is complete.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import count
from random import Random
from typing import NamedTuple

from nppc.classical.exact import cpsat
from nppc.classical.exact.patterns.column_generation import LpSolution, MasterProblem, Pricing
from nppc.classical.exact.patterns.cutting_stock import CuttingStock, Filling, Pattern
from nppc.classical.incumbent import Budget, GaveUp

_SINGLE_PATTERN_BRANCHES = 4
"""How many single patterns a dive tries to fix at a node, before it counts as stuck."""
_PATTERNS_PER_DIVE = 4_000
"""After the k-th dive, an exact search may enumerate k times this many patterns."""
_MAX_PATTERNS = 100_000
_STEPS_PER_PATTERN = 150_000
_MAX_EXACT_COVER_BINS = 16
"""With more bins than this, the exact search uses CP-SAT instead of Algorithm X."""


class _Node(NamedTuple):
    """A node of a dive: the bins fixed so far, and the remaining problem with its LP solution."""

    fixed: Filling
    demands: list[int]
    bins: int
    lp: LpSolution


class Diver:
    """Searches for a filling of a given number of bins. A later call goes on with new dives."""

    def __init__(
        self, master: MasterProblem, demands: list[int], bins: int, budget: Budget
    ) -> None:
        self._master, self._stock, self._budget = master, master.stock, budget
        self._demands, self._bins = demands, bins
        self._dive_numbers = count()

    def find_filling(self) -> Filling | None:
        """Return a filling, or None if there is provably none. A packing may exceed the demands."""
        lp = self._master.solve(self._demands, self._bins)
        if lp is None:
            return None
        root = _Node([], self._demands, self._bins, lp)
        while True:
            number, path = next(self._dive_numbers), [root]
            if filling := self._dive(path, Random(number), noise=0.5 if number else 0):
                return filling
            max_patterns = min(_PATTERNS_PER_DIVE * (number + 1), _MAX_PATTERNS)
            for node in _backtracking_nodes(path):
                with self._budget.task("patterns", 2 * _STEPS_PER_PATTERN * max_patterns):
                    if rest := _search_exactly(self._stock, node, max_patterns, self._budget):
                        return node.fixed + rest
                    if node is root:
                        return None
                    continue
                break  # The search gave up, and would do so on an earlier node too.

    def _dive(self, path: list[_Node], random: Random, noise: float) -> Filling | None:
        """Append nodes to `path` until all bins are filled. Return None if the dive gets stuck."""
        while True:
            node = path[-1]
            for branch in _branches(node.lp, random, noise):
                demands = node.demands.copy()
                bins = node.bins - sum(repeats for _, repeats in branch)
                for pattern, repeats in branch:
                    for item_type, number in pattern:
                        demands[item_type] -= number * repeats
                if not self._stock.covering:
                    demands = [max(demand, 0) for demand in demands]
                if self._stock.is_ruled_out(demands, bins):
                    continue
                if bins <= 0 or not any(demands):
                    return node.fixed + branch
                if lp := self._master.solve(demands, bins):
                    path.append(_Node(node.fixed + branch, demands, bins, lp))
                    break
            else:
                return None


def _branches(lp: LpSolution, random: Random, noise: float) -> Iterator[Filling]:
    """Yield the bins to try fixing: the LP solution rounded down, then each most used pattern.

    `noise` is the probability of omitting a pattern from the rounded solution. It also perturbs the
    ranking of the single patterns.
    """
    rounded = [(pattern, int(amount + 1e-6)) for amount, pattern in lp.usage]
    rounded = [(pattern, times) for pattern, times in rounded if times and random.random() >= noise]
    if rounded:
        yield rounded
    ranked = sorted(lp.usage, key=lambda pair: -pair[0] * (1 - noise * random.random()))
    for _, pattern in ranked[:_SINGLE_PATTERN_BRANCHES]:
        yield [(pattern, 1)]


def _backtracking_nodes(path: list[_Node]) -> Iterator[_Node]:
    """Yield nodes from the end of the path to the root, with the open bins growing 1.5-fold."""
    bins = 0
    for node in reversed(path):
        if node is path[0] or 2 * node.bins >= 3 * bins:
            bins = node.bins
            yield node


def _search_exactly(
    stock: CuttingStock, node: _Node, max_patterns: int, budget: Budget
) -> Filling | None:
    """Return a filling of the node's open bins, or None if there is none.

    It gives up if more than `max_patterns` patterns survive reduced-cost fixing.
    """
    _, demands, bins, lp = node
    slack, patterns = stock.slack(demands, bins), []
    for pattern in Pricing(stock, demands, lp.duals, budget).all_patterns(lp.min_pattern_value):
        rooms = stock.rooms_after(pattern)
        if abs(rooms[0]) <= slack and _is_maximal(stock, demands, pattern, rooms):
            patterns.append(pattern)
            if len(patterns) > max_patterns:
                raise GaveUp
    types = zip(stock.weights[0], demands, strict=True)
    lightest = min(weight for weight, demand in types if demand)
    if slack < min(lightest, stock.limits[0]) and bins <= _MAX_EXACT_COVER_BINS:
        return _exact_cover(stock, patterns, demands, slack, budget)
    return _solve_with_cpsat(stock, patterns, demands, bins, budget)


def _is_maximal(
    stock: CuttingStock, demands: list[int], pattern: Pattern, rooms: list[int]
) -> bool:
    """Return whether no further item fits. Any packing can be topped up to maximal patterns."""
    if stock.covering:
        return True
    counts = dict(pattern)
    for item_type in reversed(range(len(demands))):
        if stock.weights[0][item_type] > rooms[0]:
            break
        if stock.max_count(item_type, rooms, demands[item_type] - counts.get(item_type, 0)):
            return False
    return True


def _exact_cover(
    stock: CuttingStock, patterns: list[Pattern], demands: list[int], slack: int, budget: Budget
) -> Filling | None:
    """Meet the demands exactly by Knuth's Algorithm X, or return None if that is impossible.

    This is complete if no item fits in the slack, because each item is then used exactly once.
    Sets of patterns are bitsets, with the least wasteful pattern in the lowest bit.
    """
    patterns = sorted(patterns, key=lambda pattern: abs(stock.rooms_after(pattern)[0]))
    wastes = [abs(stock.rooms_after(pattern)[0]) for pattern in patterns]
    # with_count[t][n] is the set of patterns that hold exactly n items of type t.
    with_count: list[dict[int, int]] = [{} for _ in demands]
    for index, pattern in enumerate(patterns):
        for item_type, number in pattern:
            with_count[item_type][number] = with_count[item_type].get(number, 0) | (1 << index)
    with_type = [sum(sets.values()) for sets in with_count]
    node_steps = len(demands) * (100 + len(patterns) // 20)

    def cover(allowed: int, unmet: dict[int, int], slack: int) -> Filling | None:
        budget.spend(node_steps)
        if not unmet:
            return []
        allowed &= (1 << bisect_right(wastes, slack)) - 1
        candidates = min((allowed & with_type[item_type] for item_type in unmet), key=int.bit_count)
        while candidates:
            index = (candidates & -candidates).bit_length() - 1
            still_unmet, still_allowed = unmet.copy(), allowed
            for item_type, number in patterns[index]:
                still_unmet[item_type] -= number
                for needed, needing in with_count[item_type].items():
                    if needed > still_unmet[item_type]:
                        still_allowed &= ~needing
                if not still_unmet[item_type]:
                    del still_unmet[item_type]
            if (rest := cover(still_allowed, still_unmet, slack - wastes[index])) is not None:
                return [(patterns[index], 1), *rest]
            candidates ^= 1 << index
            allowed ^= 1 << index
        return None

    unmet = {item_type: demand for item_type, demand in enumerate(demands) if demand}
    return cover(-1, unmet, slack)


def _solve_with_cpsat(
    stock: CuttingStock, patterns: list[Pattern], demands: list[int], bins: int, budget: Budget
) -> Filling | None:
    """Solve the master problem over these patterns in integers. None means it is infeasible."""
    cp_model = cpsat.import_cp_model()
    program, weighted_sum = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    uses = []
    for pattern in patterns:
        max_useful = max(-(-demands[item_type] // number) for item_type, number in pattern)
        uses.append(program.new_int_var(0, min(max_useful, bins), ""))
    rows: list[dict[int, int]] = [{} for _ in demands]
    for index, pattern in enumerate(patterns):
        for item_type, number in pattern:
            rows[item_type][index] = number
    for row, demand in zip(rows, demands, strict=True):
        excess = weighted_sum([uses[index] for index in row], [*row.values()]) - demand
        program.add(excess * stock.sign >= 0)
    program.add((cp_model.LinearExpr.sum(uses) - bins) * stock.sign <= 0)
    values = cpsat.find_solution(program, budget) or []
    return [pair for pair in zip(patterns, values, strict=False) if pair[1]] or None
