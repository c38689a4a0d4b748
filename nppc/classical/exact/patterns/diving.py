"""Whole bins from the linear program: dives that fix its patterns, and an exact end game.

A dive fixes patterns for as long as the rest is not ruled out. Where it is stuck, an end game is
played from ever earlier points of the dive. From its start, that is a complete search.
"""

from collections.abc import Iterator
from itertools import count
from random import Random
from typing import NamedTuple

from nppc.classical.exact.patterns.end_games import end_game
from nppc.classical.exact.patterns.master import Master, Relaxed
from nppc.classical.exact.patterns.stock import Filling
from nppc.classical.incumbent import Budget

_MOVES = 4
_PATTERNS = 4_000
"""The most for an end game of the first dive. Each further dive allows as many more."""
_MOST_PATTERNS = 100_000
_STEPS_PER_PATTERN = 150_000


class _Stage(NamedTuple):
    filled: Filling
    demands: list[int]
    bins: int
    relaxed: Relaxed


class Diver:
    """It goes on with other dives when it is asked again."""

    def __init__(self, master: Master, demands: list[int], bins: int, budget: Budget) -> None:
        self._master, self._stock, self._budget = master, master.stock, budget
        self._demands, self._bins = demands, bins
        self._dives = count()

    def filling(self) -> Filling | None:
        """None where it is proved that there is none. A packing may hold more than the demands."""
        relaxed = self._master.relaxed(self._demands, self._bins)
        while relaxed:
            dive, path = next(self._dives), [_Stage([], self._demands, self._bins, relaxed)]
            if filling := self._dive(path, Random(dive), noise=min(dive, 1) / 2):
                return filling
            for stage in _ever_earlier(path):
                most = min(_PATTERNS * (dive + 1), _MOST_PATTERNS)
                with self._budget.task("patterns", 2 * _STEPS_PER_PATTERN * most):
                    if rest := self._end_game(stage, most):
                        return stage.filled + rest
                    if stage is path[0]:
                        return None
                    continue
                break
        return None

    def _dive(self, path: list[_Stage], random: Random, noise: float) -> Filling | None:
        while True:
            stage = path[-1]
            for move in _moves(stage.relaxed, random, noise):
                demands, bins = stage.demands.copy(), stage.bins - sum(n for _, n in move)
                for pattern, times in move:
                    for kind, number in pattern:
                        demands[kind] -= number * times
                if not self._stock.covering:
                    demands = [max(demand, 0) for demand in demands]
                if self._stock.rules_out(demands, bins):
                    continue
                if bins <= 0 or not any(demands):
                    return stage.filled + move
                if relaxed := self._master.relaxed(demands, bins):
                    path.append(_Stage(stage.filled + move, demands, bins, relaxed))
                    break
            else:
                return None

    def _end_game(self, stage: _Stage, most: int) -> Filling | None:
        _, values, least = stage.relaxed
        return end_game(self._stock, stage.demands, stage.bins, values, least, most, self._budget)


def _moves(relaxed: Relaxed, random: Random, noise: float) -> Iterator[Filling]:
    """All patterns as often as they are used in whole, and then single ones."""
    whole = [(pattern, int(share + 1e-6)) for share, pattern in relaxed.shares]
    if whole := [pair for pair in whole if pair[1] and random.random() >= noise]:
        yield whole
    ranked = sorted(relaxed.shares, key=lambda pair: -pair[0] * (1 - noise * random.random()))
    yield from ([(pattern, 1)] for _, pattern in ranked[:_MOVES])


def _ever_earlier(path: list[_Stage]) -> Iterator[_Stage]:
    """Stages with half as many bins again as the one before, and last the start."""
    bins = 0
    for stage in reversed(path):
        if stage is path[0] or 2 * stage.bins >= 3 * bins:
            bins = stage.bins
            yield stage
