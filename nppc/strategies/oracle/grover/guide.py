"""The circuits of `start = biased` and `start = tree`, which lean towards the best answer so far.

Each qubit agrees with that answer with the chance (b + 1) / (b + 2), for the bias b.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import floor, log2
from typing import TYPE_CHECKING, NamedTuple

from nppc.circuit.algorithms.grover import GroverCircuits
from nppc.circuit.arithmetic.adder import data_qubits
from nppc.circuit.oracle.builder import OracleBuilder, OracleSpec
from nppc.circuit.oracle.tree import TreeStart
from nppc.classical.heuristics import Guess
from nppc.encoding.algebra import too_large
from nppc.encoding.capacities import CapacitySplit, split_capacities
from nppc.encoding.encoding import Encoding, plain_encoding
from nppc.encoding.presolve import presolved
from nppc.errors import Unsupported
from nppc.limits import MAX_TREE_SIZE
from nppc.model.binary import to_bits
from nppc.model.model import Assignment, Model
from nppc.numbers import shown
from nppc.proof.blocks.tree_hints import Branching, Tree
from nppc.strategies.base import Details
from nppc.strategies.oracle.schedule import best_iterations

if TYPE_CHECKING:
    from nppc.strategies.samples import Solution

USUAL_CHANGES = 3
"""Where it is not known: in how many bits an answer differs from the one that guides."""

_CERTAINTY = 6
"""Iterations, over those that the least likely state needs, after which a search gives up."""


class Opening(NamedTuple):
    """The circuits for one bound, and the length of the first."""

    circuits: GroverCircuits
    spec: OracleSpec
    tree: Tree
    iterations: int


def unsupported_start(model: Model, start: str) -> Unsupported | None:
    if model.objective is None:
        hint = "add `minimize` or `maximize`, or leave `start` out"
        return Unsupported(f"it has no objective for `start = {start}` to improve on", None, hint)
    if start == "tree" and not ((split := split_capacities(model)) and split.has_own):
        reason = "`start = tree` needs a knapsack: one part to `choose`, under a capacity"
        return Unsupported(reason, None, "`start = biased` takes any program with an objective")
    return None


@dataclass(frozen=True)
class Guide:
    model: Model
    start: str
    bias: Fraction
    presolve: bool
    guess: Guess | None
    iterations: int | None
    cutoff: int | None

    @property
    def details(self) -> Details:
        return {
            "start": self.start,
            "bias": self.bias,
            "start_from": self.guess and self.guess.name,
        }

    def __str__(self) -> str:
        source = (
            f"the assignment of {self.guess.name}" if self.guess else "no answer, as none was known"
        )
        return f"{self.start}, with a bias of {shown(self.bias)}, at first towards {source}"

    def encoding(self, bound: int | None) -> Encoding:
        """A tree keeps the capacities and needs every item's own qubit, so it uses presolve only
        for its proof that nothing reaches the bound.
        """
        sought = self.model.with_cost_bound(bound)
        own = presolved(sought, shaped=False, leaning=True) if self.presolve else None
        if own and (own.infeasibility or not self._split):
            return own
        return plain_encoding(self._split.rest.with_cost_bound(bound) if self._split else sought)

    def opening(
        self, encoding: Encoding, bound: int | None, arithmetic: str, best: Solution | None = None
    ) -> Opening:
        """It leans towards the better of `best` and the guess. With neither, choices are even."""
        known = self.guess if best is None or (self.guess and self.guess.cost < best.cost) else best
        state = self._nearest_state(encoding, known.assignment) if known else 0
        differing = float(1 / (self.bias + 2)) if known else 0.5
        builder, sought = OracleBuilder(encoding, arithmetic), self.model.with_cost_bound(bound)
        if self._split and not encoding.infeasibility:
            self._check_size(self._split, builder.arithmetic)
            order, capacities = self._split.order, self._split.capacities
            spec = OracleSpec(builder, encoding.model, whole=sought)
        else:
            order, capacities, spec = list(range(encoding.bits)), [], OracleSpec(builder, sought)
        branchings = [Branching(q, 1 - differing if state >> q & 1 else differing) for q in order]
        start = TreeStart(builder, branchings, capacities)
        iterations = self.iterations or 0
        if self.iterations is None and known and bound is not None and not encoding.infeasibility:
            changes = 0 if known.cost <= bound else USUAL_CHANGES
            iterations = best_iterations(log_chance(start.hints, self.bias, changes))
        return Opening(GroverCircuits(builder, start, self.model), spec, start.hints, iterations)

    def cutoff_for(self, tree: Tree) -> int:
        """The iterations without a hit after which a search gives up.

        At the usual bias, a state d changes away takes about 7 (n / 4)**(d / 2) iterations.
        """
        enough = floor(_CERTAINTY * 2 ** min(64, -_log_least_chance(tree) / 2))
        return self.cutoff or min(enough, 4_000 + len(tree.branchings) ** 3 // 8)

    @cached_property
    def _split(self) -> CapacitySplit | None:
        return split_capacities(self.model) if self.start == "tree" else None

    def _check_size(self, split: CapacitySplit, arithmetic: str) -> None:
        power = 1 if arithmetic == "toffoli" else 2
        size = sum(len(c.weights) * c.most.bit_length() ** power for c in split.capacities)
        if size > MAX_TREE_SIZE * power**3:
            raise too_large(self.model, "its tree has too many gates")

    def _nearest_state(self, encoding: Encoding, assignment: Assignment) -> int:
        """Presolve may have struck out some of the assignment's places, given the bound."""
        slots, state = to_bits(self.model, assignment), 0
        for number, qubits in data_qubits(encoding).items():
            group = encoding.groups[number]
            misses = [
                sum(slots[item] != slot for item, slot in zip(group.items, row, strict=True))
                for row in group.rows
            ]
            state |= misses.index(min(misses)) << qubits[0]
        return state


def chances_along(tree: Tree, state: int) -> Iterator[tuple[int, float]]:
    """Each qubit with its chance of 1, on the path that takes those of the state's 1s that fit."""
    rooms = [load.capacity for load in tree.loads]
    for qubit, chance in tree.branchings:
        left = [r - own.weights.get(qubit, 0) for r, own in zip(rooms, tree.loads, strict=True)]
        fits = min(left, default=0) >= 0
        rooms = left if fits and state >> qubit & 1 else rooms
        yield qubit, chance if fits else 0.0


def log_chance(tree: Tree, bias: Fraction, changes: int) -> float:
    """log2 of the chance of the likeliest path, less what so many changes to it would cost."""
    likeliest = sum(1 << qubit for qubit, chance in tree.branchings if chance > 0.5)
    total = sum(log2(max(chance, 1 - chance)) for _, chance in chances_along(tree, likeliest))
    return max(total - changes * log2(bias + 1), _log_least_chance(tree))


def _log_least_chance(tree: Tree) -> float:
    return sum(log2(min(chance, 1 - chance)) for _, chance in tree.branchings)
