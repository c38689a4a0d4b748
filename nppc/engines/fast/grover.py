"""Grover search, simulated as a rotation in the plane of the marked and the unmarked states.

If the initial state is marked with probability p, then after k iterations

    P(marked) = sin^2((2k + 1) asin(sqrt(p)))

and both the marked and the unmarked states keep their relative probabilities. Sampling therefore
needs only p, and draws from the initial state conditioned on being marked or unmarked.

A small uniform search gets these from a sweep of the oracle over all states. A biased initial
state, or a space too large to sweep, needs a `MarkedDistribution`. That comes from dynamic
programming over partial sums or, for an oracle with lattice rules, from meet in the middle.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import asin, sin, sqrt
from random import Random
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from nppc.certificate import Tree
from nppc.circuit.algorithms.grover import GroverPlan
from nppc.circuit.ir import Block, Circuit
from nppc.engines.fast import PlanRunner
from nppc.engines.fast.marks import (
    MarkCache,
    count_outcomes,
    iteration_refusal,
    read_out,
    sweep_refusal,
)
from nppc.engines.fast.meet_in_middle import as_integers, data_bits, list_marked_states, top_bits
from nppc.engines.usage import Counts
from nppc.limits import MAX_FAST_BITS, MAX_FAST_LAYER_NODES, MAX_FAST_SUMMED_BITS
from nppc.progress import Progress
from nppc.proof.audit import marked_set
from nppc.proof.layout import OracleUse
from nppc.proof.symbolic.formulas import Unproved, conjunction_of, ensure
from nppc.proof.symbolic.rules import check_rules
from nppc.simulation.basis_states import BlockSimulator, ReadoutSimulator
from nppc.simulation.bit_planes import Flags, packed, planes_of, random_states, unpacked
from nppc.simulation.path_graph import (
    PathCodes,
    PathGraph,
    TooManySums,
    tree_layers,
    uniform_layers,
)
from nppc.simulation.sum_query import Numbers, SumQuery

_QUICK_SWEEP_SECONDS = 3
"""Up to this estimated time, a sweep over all states is preferred to dynamic programming."""
_QUICK_LISTING = 2**15
"""Up to this many expected candidates, meet in the middle is preferred to dynamic programming."""


class GroverRunner(PlanRunner[GroverPlan]):
    """Samples Grover circuits, and caches the distribution for the last oracle."""

    def __init__(self, marks: MarkCache) -> None:
        super().__init__(marks)
        self._cache: dict[tuple[Block, Block], MarkedDistribution | str | None] = {}

    def refusal(self, plan: GroverPlan) -> str | None:
        """Return why the search cannot be simulated, or None. The analysis is kept for `sample`."""
        bits = plan.space.bits
        if bits > MAX_FAST_SUMMED_BITS:
            return f"it searches {bits:,} bits, and `fast` takes {MAX_FAST_SUMMED_BITS:,}"
        if reason := iteration_refusal(plan.iterations):
            return reason
        distribution = self._distribution(plan)
        return distribution if isinstance(distribution, str) else None

    def sample(self, plan: GroverPlan, circuit: Circuit, shots: int, rng: Generator) -> Counts:
        """Draw the number of marked outcomes, and then the marked and the unmarked states."""
        if distribution := self._distribution(plan):
            assert not isinstance(distribution, str)
            successes = rng.binomial(
                shots, success_probability(distribution.marked_probability, plan.iterations)
            )
            return sample_outcomes(plan, distribution, successes, shots - successes, rng)
        marked = self.marks.marked_states(plan.space, plan.oracle)
        successes = rng.binomial(
            shots, success_probability(marked.count / marked.size, plan.iterations)
        )
        ranks = [marked.draw(True, successes, rng), marked.draw(False, shots - successes, rng)]
        return count_outcomes(plan.space, plan.readout, np.concatenate(ranks))

    def _distribution(self, plan: GroverPlan) -> MarkedDistribution | str | None:
        """Return the cached result of `_choose_distribution`."""
        key = plan.start, plan.oracle
        if key not in self._cache:
            self._cache.clear()
            self._cache[key] = _choose_distribution(plan, self.marks)
        return self._cache[key]


def success_probability(initial_probability: float, iterations: int) -> float:
    """Return the probability of a marked outcome after `iterations` Grover iterations."""
    return (
        initial_probability
        if initial_probability == 1
        else sin((2 * iterations + 1) * asin(sqrt(initial_probability))) ** 2
    )


def _choose_distribution(plan: GroverPlan, marks: MarkCache) -> MarkedDistribution | str | None:
    """Return the distribution to sample from, or the reason why none can be computed.

    Return None if the initial state is uniform and a sweep over all states is the best method.
    """
    sweep_reason = sweep_refusal(plan.space, plan.oracle)
    is_uniform_sweep = not (plan.tree or sweep_reason)
    if (
        is_uniform_sweep
        and BlockSimulator(plan.oracle).seconds(plan.space.size) <= _QUICK_SWEEP_SECONDS
    ):
        return None
    try:
        if not plan.hints.rules:
            return PartialSumDistribution(plan, marks.progress)
        if distribution := _distribution_with_rules(plan, marks.progress):
            return distribution
        reason = "its equations have too many items or solutions to list"
    except TooManySums:
        reason = "its sums have too many values to keep track of"
    except Unproved as error:
        reason = f"its sums cannot be read from its gates, since {error}"
    if plan.space.size > 2**MAX_FAST_BITS:
        bits = (plan.space.size - 1).bit_length()
        return (
            f"it searches {bits} bits, too many to try each state (the most is {MAX_FAST_BITS}), "
            f"and {reason}"
        )
    if sweep_reason:
        return f"{sweep_reason}, and {reason}"
    if not plan.tree:
        return None
    marked = marks.marked_states(plan.space, plan.oracle)
    return (
        EnumeratedDistribution(plan, marked.ranks())
        if marked.count <= MAX_FAST_LAYER_NODES
        else reason
    )


def _distribution_with_rules(plan: GroverPlan, progress: Progress) -> MarkedDistribution | None:
    """Return the distribution for an oracle with lattice rules, or None if it is too large.

    Equations with many solutions have few partial sums, so dynamic programming is tried before a
    long listing. It does not apply to an initial state with seeds.
    """
    if not plan.tree:
        if (states := list_marked_states(plan, _QUICK_LISTING)) is not None:
            return EnumeratedDistribution(plan, states)
        with suppress(TooManySums, Unproved):
            return PartialSumDistribution(plan, progress)
    states = list_marked_states(plan)
    return None if states is None else EnumeratedDistribution(plan, states)


_MAX_BITS_PER_BATCH = 2**22
_EXTRA_DRAWS = 16
"""Extra draws per batch of rejection sampling, for when most states are marked."""


class MarkedDistribution(Protocol):
    """The distribution of the initial state, split into its marked and its unmarked states.

    States are returned as a Boolean matrix with a row per data qubit and a column per draw.
    """

    marked_probability: float
    """The probability that the initial state is marked."""

    def draw_marked(self, count: int, rng: Generator) -> Flags:
        """Return `count` draws from the initial state, conditioned on being marked."""

    def draw_unmarked(self, count: int, rng: Generator) -> Flags:
        """Draw `count` states from the initial state, and return those that are unmarked."""


def sample_outcomes(
    plan: GroverPlan,
    distribution: MarkedDistribution,
    successes: int,
    failures: int,
    rng: Generator,
) -> Counter[int]:
    """Return the counts of `out` for `successes` marked and `failures` unmarked draws."""
    batch_size = _MAX_BITS_PER_BATCH // (plan.space.bits + 1) + 1

    def batches(successes: int, failures: int) -> Iterator[Flags]:
        """Yield the marked draws, and then the unmarked ones by rejection sampling."""
        for done in range(0, successes, batch_size):
            yield distribution.draw_marked(min(batch_size, successes - done), rng)
        while failures:
            tries = round(failures / (1 - distribution.marked_probability)) + (
                _EXTRA_DRAWS if distribution.marked_probability > 0.5 else 0
            )
            states = distribution.draw_unmarked(min(batch_size, tries), rng)[:, :failures]
            failures -= states.shape[1]
            yield states

    reader, counts = ReadoutSimulator(plan.readout), Counter[int]()
    for states in batches(successes, failures):
        if states.shape[1]:
            counts.update(read_out(reader, packed(states), states.shape[1]))
    return counts


class PartialSumDistribution:
    """A `MarkedDistribution` computed by dynamic programming over partial sums.

    The sums and the condition on them are those that the checker reads from the oracle's gates.
    """

    def __init__(self, plan: GroverPlan, progress: Progress) -> None:
        marked = marked_set(plan, OracleUse(plan.oracle))
        self._plan, self._searched = plan, marked.searched
        groups, pivots = marked.searched.groups, marked.searched.pivots
        test = conjunction_of([marked.searched.space, marked.test])
        # If the test implies the rules, every accepted path is a searched state.
        rules = marked.searched.rules
        ensure(not any(rule.has_seed for rule in rules), "a data qubit is a seed")
        check_rules(rules, marked.searched.rule_ranges, marked.searched.theory, test)
        query = SumQuery(marked.searched.theory, test, marked.searched.congruence, 1 << len(pivots))
        layers = tree_layers(groups, plan.tree) if plan.tree else uniform_layers(groups)
        self._graph = PathGraph(query, layers, progress)
        paths_per_state = Fraction(1 << plan.space.bits + len(pivots) + len(rules), plan.space.size)
        self.marked_probability = min(
            1.0, float(Fraction(self._graph.probability) * paths_per_state)
        )

    def draw_marked(self, count: int, rng: Generator) -> Flags:
        """Return `count` random marked states, as random accepted paths of the graph."""
        return data_bits(self._searched, self._graph.draw(count, rng))

    def draw_unmarked(self, count: int, rng: Generator) -> Flags:
        """Draw `count` states from the initial state, and return those that are unmarked.

        The drawn bits are used directly as the groups' codes. That is valid even if qubits hold
        XORs of codes, since both are then uniformly distributed.
        """
        bits, groups = _draw_initial(self._plan, count, rng), self._searched.groups
        codes = np.zeros((len(groups), count), np.int64)
        for number, group in enumerate(groups):
            for k, qubit in enumerate(group.qubits):
                codes[number] += bits[qubit] * (1 << k)
        self._solve_pivots(codes)
        for rule in self._searched.rules:
            codes[rule.group] = top_bits(rule, codes)
        return data_bits(self._searched, codes[:, ~self._graph.accepts(codes)])

    def _solve_pivots(self, codes: PathCodes) -> None:
        """Set the pivots' codes in place, so that each column satisfies the congruence."""
        form = self._searched.congruence
        total = np.full(codes.shape[1], form.constant, object)
        for (group, code), weight in form.terms:
            total[codes[group] == code] += weight
        for j, pivot in enumerate(self._searched.pivots):
            codes[pivot] = total >> j & 1
            total[codes[pivot] == 1] += form.tables[pivot][1]


class EnumeratedDistribution:
    """A `MarkedDistribution` from an explicit list of the marked states, given as integers.

    It is used if there are too many partial sums, but few marked states.
    """

    def __init__(self, plan: GroverPlan, states: NDArray[np.int64]) -> None:
        self._plan, self._states = plan, states
        batches = np.array_split(states, len(states) // 2**16 + 1)
        self._probabilities = np.concatenate(
            [self._initial_probabilities(self._to_bits(batch)) for batch in batches]
        )
        total = float(self._probabilities.sum()) if plan.tree else len(states) / plan.space.size
        self.marked_probability = min(1.0, total)

    def draw_marked(self, count: int, rng: Generator) -> Flags:
        """Return `count` marked states, each drawn in proportion to its initial probability."""
        return self._to_bits(
            rng.choice(self._states, count, p=self._probabilities / self._probabilities.sum())
        )

    def draw_unmarked(self, count: int, rng: Generator) -> Flags:
        """Draw `count` states from the initial state, and return those that are unmarked."""
        states = _draw_initial(self._plan, count, rng)
        return states[:, ~np.isin(as_integers(states), self._states)]

    def _to_bits(self, states: NDArray[np.int64]) -> Flags:
        return np.asarray(states >> np.arange(self._plan.space.bits)[:, None] & 1, bool)

    def _initial_probabilities(self, states: Flags) -> NDArray[np.float64]:
        """Return the probability of each state in the initial state, which is 0 off a tree."""
        if not self._plan.tree:
            return np.full(states.shape[1], 1 / self._plan.space.size)
        reached, probabilities = _walk_tree(self._plan.tree, np.where(states, 0.0, 1.0))
        return np.where((reached == states).all(axis=0), probabilities, 0.0)


def _draw_initial(plan: GroverPlan, count: int, rng: Generator) -> Flags:
    """Return `count` samples of the plan's initial state."""
    if plan.tree:
        return _walk_tree(plan.tree, rng.random((plan.space.bits, count)))[0]
    states = random_states(plan.space, count, Random(rng.bytes(16)))
    return unpacked(planes_of(states, plan.space.bits), count)


def _walk_tree(tree: Tree, uniforms: NDArray[np.float64]) -> tuple[Flags, NDArray[np.float64]]:
    """Walk the state-preparation tree once per column. Return the states and their probabilities.

    A qubit becomes 1 if its item fits all residual capacities and its entry of `uniforms` is below
    its branching probability.
    """
    states, probabilities = np.zeros(uniforms.shape, bool), np.ones(uniforms.shape[1])
    residuals: list[Numbers] = [
        np.full(uniforms.shape[1], load.capacity, np.int64 if load.capacity < 2**62 else object)
        for load in tree.loads
    ]
    for qubit, probability in tree.branchings:
        pairs = zip(residuals, tree.loads, strict=True)
        weights = [
            (residual, load.weights[qubit]) for residual, load in pairs if qubit in load.weights
        ]
        fits = np.logical_and.reduce([residual >= weight for residual, weight in weights])
        taken = states[qubit] = fits & (uniforms[qubit] < probability)
        probabilities *= np.where(taken, probability, np.where(fits, 1 - probability, 1))
        if taken.any():
            for residual, weight in weights:
                residual[taken] -= weight
    return states, probabilities
