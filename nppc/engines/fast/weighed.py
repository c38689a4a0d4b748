"""What an oracle marks, as a chance under the start and draws from either side of it.

This serves a start that is not uniform, and a space that is too large to list.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from nppc.circuit.algorithms.grover import GroverPlan
from nppc.engines.fast.marks import Marks, read_out
from nppc.progress import Progress
from nppc.proof.audit import marked_set
from nppc.proof.basis.action import Reader
from nppc.proof.basis.bit_planes import Flags, packed, planes_of, random_states, unpacked
from nppc.proof.blocks.tree_hints import Tree
from nppc.proof.layout import OracleUse
from nppc.proof.paths.graph import Codes, PathGraph
from nppc.proof.paths.layers import even_layers, tree_layers
from nppc.proof.paths.question import Numbers, SumQuestion
from nppc.proof.symbolic.formulas import conjoined

_MOST_BITS_DRAWN = 2**22
_FEW = 16


class Weighed(Protocol):
    """States come as a row for each data qubit, and a column for each draw."""

    share: float

    def marked(self, count: int, rng: Generator) -> Flags: ...

    def sifted(self, count: int, rng: Generator) -> Flags:
        """Of so many draws from the start, those that are not marked."""


def weighed_outcomes(
    plan: GroverPlan, weighed: Weighed, hits: int, misses: int, rng: Generator
) -> Counter[int]:
    most = _MOST_BITS_DRAWN // (plan.space.bits + 1) + 1

    def batches(hits: int, misses: int) -> Iterator[Flags]:
        for done in range(0, hits, most):
            yield weighed.marked(min(most, hits - done), rng)
        while misses:
            tries = round(misses / (1 - weighed.share)) + (_FEW if weighed.share > 0.5 else 0)
            states = weighed.sifted(min(most, tries), rng)[:, :misses]
            misses -= states.shape[1]
            yield states

    reader, counts = Reader(plan.readout), Counter[int]()
    for states in batches(hits, misses):
        if states.shape[1]:
            counts.update(read_out(reader, packed(states), states.shape[1]))
    return counts


class Summed:
    """By the sums that the checker reads from the oracle's gates."""

    def __init__(self, plan: GroverPlan, progress: Progress) -> None:
        found = marked_set(plan, OracleUse(plan.oracle))
        self._plan, self._searched = plan, found.searched
        groups, pivots = found.searched.groups, found.searched.pivots
        test = conjoined([found.searched.space, found.test])
        question = SumQuestion(
            found.searched.theory, test, found.searched.congruence, 1 << len(pivots)
        )
        layers = tree_layers(groups, plan.tree) if plan.tree else even_layers(groups)
        self._graph = PathGraph(question, layers, progress)
        paths_to_a_state = Fraction(1 << plan.space.bits + len(pivots), plan.space.size)
        self.share = min(1.0, float(Fraction(self._graph.chance) * paths_to_a_state))

    def marked(self, count: int, rng: Generator) -> Flags:
        return self._states(self._graph.draw(count, rng))

    def sifted(self, count: int, rng: Generator) -> Flags:
        """The bits are taken for the codes: where qubits hold XORs of codes, both are uniform."""
        plan, groups = self._plan, self._searched.groups
        if plan.tree:
            bits = _walked(plan.tree, rng.random((plan.space.bits, count)))[0]
        else:
            states = random_states(plan.space, count, Random(rng.bytes(16)))
            bits = unpacked(planes_of(states, plan.space.bits), count)
        codes = np.zeros((len(groups), count), np.int64)
        for number, group in enumerate(groups):
            for k, qubit in enumerate(group.qubits):
                codes[number] += bits[qubit] * (1 << k)
        self._settle(codes)
        return self._states(codes[:, ~self._graph.passes(codes)])

    def _settle(self, codes: Codes) -> None:
        form = self._searched.congruence
        total = np.full(codes.shape[1], form.constant, object)
        for (group, code), weight in form.terms:
            total[codes[group] == code] += weight
        for j, pivot in enumerate(self._searched.pivots):
            codes[pivot] = total >> j & 1
            total[codes[pivot] == 1] += form.tables[pivot][1]

    def _states(self, codes: Codes) -> Flags:
        states = np.zeros((self._plan.space.bits, codes.shape[1]), bool)
        for own, (_, qubits, previous) in zip(codes, self._searched.groups, strict=True):
            for k, qubit in enumerate(qubits):
                states[qubit] = (own if previous is None else own ^ codes[previous]) >> k & 1
        return states


class Swept:
    """By the oracle's sign on every state, where the sums are too many and the marks few."""

    def __init__(self, tree: Tree, marks: Marks) -> None:
        self._tree, self._ranks = tree, marks.ranks()
        self._shifts = np.arange(len(tree.branchings))[:, None]
        parts = np.array_split(self._ranks, len(self._ranks) // 2**16 + 1)
        self._chances = np.concatenate([self._chances_of(self._states(own)) for own in parts])
        self.share = min(1.0, float(self._chances.sum()))

    def marked(self, count: int, rng: Generator) -> Flags:
        return self._states(rng.choice(self._ranks, count, p=self._chances / self._chances.sum()))

    def sifted(self, count: int, rng: Generator) -> Flags:
        states = _walked(self._tree, rng.random((len(self._shifts), count)))[0]
        return states[:, ~np.isin((states.astype(np.int64) << self._shifts).sum(0), self._ranks)]

    def _states(self, ranks: NDArray[np.int64]) -> Flags:
        return np.asarray(ranks >> self._shifts & 1, bool)

    def _chances_of(self, states: Flags) -> NDArray[np.float64]:
        reached, chances = _walked(self._tree, np.where(states, 0.0, 1.0))
        return np.where((reached == states).all(axis=0), chances, 0.0)


def _walked(tree: Tree, dice: NDArray[np.float64]) -> tuple[Flags, NDArray[np.float64]]:
    """Paths, and their chances. A qubit that fits is 1 where its die is below its chance."""
    states, chances = np.zeros(dice.shape, bool), np.ones(dice.shape[1])
    rooms: list[Numbers] = [
        np.full(dice.shape[1], own.capacity, _numbers(own.capacity)) for own in tree.loads
    ]
    for qubit, chance in tree.branchings:
        pairs = zip(rooms, tree.loads, strict=True)
        weights = [(room, own.weights[qubit]) for room, own in pairs if qubit in own.weights]
        fits = np.logical_and.reduce([room >= weight for room, weight in weights])
        taken = states[qubit] = fits & (dice[qubit] < chance)
        chances *= np.where(taken, chance, np.where(fits, 1 - chance, 1))
        for room, weight in weights if taken.any() else ():
            room[taken] -= weight
    return states, chances


def _numbers(most: int) -> type:
    return np.int64 if most < 2**62 else object
