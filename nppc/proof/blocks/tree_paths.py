"""The search for a counterexample to a biased state preparation that has no proof.

Once a data qubit is rotated, the remaining gates may only read it, so they commute with its
measurement. The preparation can therefore be simulated along one path of its tree, at any size:
each qubit's probability is compared with the stated one, and the state is then collapsed to the
path's value.

A load that is slightly wrong shows only where an item just fits or just fails to. Many of the
paths therefore aim at a total weight of exactly the capacity, or of the capacity plus 1.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from math import sqrt
from random import Random

from nppc.certificate import Tree
from nppc.proof.blocks.factored import FactoredState
from nppc.proof.blocks.statevector import TOLERANCE, Refuted
from nppc.proof.symbolic.execution import HALF_TURNS, SIGNS, PlainGate
from nppc.proof.symbolic.formulas import Unproved

_MAX_PATHS = 512
_MAX_WORK = 2_000_000
"""The search ends once gates have acted on this many amplitudes."""
_MAX_LISTED_BITS = 9
"""Up to this many data qubits, every path is simulated."""
_MAX_NAMED = 32
"""A message names at most this many qubits of a path."""
_MAX_HALF = 12
"""Meet in the middle chooses among twice this many items to bring a total weight to its target."""


def simulate_tree(gates: Sequence[PlainGate], tree: Tree) -> None:
    """Raise `Refuted` if a path shows a wrong probability, or an ancilla that is not clean."""
    last_change: dict[int, int] = {}
    read: set[int] = set()
    for position, (name, (*controls, target), _, _) in enumerate(gates):
        read.update(qubit for qubit in controls if qubit in last_change)
        if target not in read and name not in SIGNS and name not in HALF_TURNS and name != "rz":
            last_change[target] = position
    loads = {qubit for load in tree.loads for qubit in load.qubits}
    ancillas = [q for q in last_change if q >= len(tree.branchings) and q not in loads]
    work = 0
    for wanted in _wanted_items(tree, Random(0)):
        state = FactoredState()
        try:
            _follow(state, gates, tree, wanted, last_change, ancillas)
        except Refuted:
            raise
        except Unproved:
            pass  # Another path may be less entangled.
        if (work := work + state.work) > _MAX_WORK:
            return


def _follow(
    state: FactoredState,
    gates: Sequence[PlainGate],
    tree: Tree,
    wanted: Collection[int],
    last_change: Mapping[int, int],
    ancillas: Sequence[int],
) -> None:
    """Simulate the path that takes each of the `wanted` items that fits."""
    room, done, path = [load.capacity for load in tree.loads], 0, 0

    def refute(fault: str) -> Refuted:
        ones = [str(qubit) for qubit in range(path.bit_length()) if path >> qubit & 1]
        listed = ", ".join(ones[:_MAX_NAMED]) + (", ..." if ones[_MAX_NAMED:] else "")
        where = f"after the data qubits {listed} became 1" if ones else "while no data qubit is 1"
        return Refuted(f"in the state preparation, {fault}, {where}")

    def run_to(end: int) -> None:
        for gate in gates[done:end]:
            if any(state.probability(helper) > TOLERANCE**2 for helper in gate[3]):
                raise refute("a gate borrows an ancilla that is not clean")
            state.apply(gate)

    for qubit, probability in tree.branchings:
        run_to(end := max(done, last_change.get(qubit, -1) + 1))
        done = end
        after = [r - load.weights.get(qubit, 0) for r, load in zip(room, tree.loads, strict=True)]
        fits = min(after, default=0) >= 0
        found, stated = state.probability(qubit), probability if fits else 0.0
        if abs(sqrt(found) - sqrt(stated)) > TOLERANCE:
            raise refute(f"qubit {qubit} is 1 with probability {found:.8g} instead of {stated:.8g}")
        takes = fits and qubit in wanted
        state.project(qubit, takes)
        if takes:
            room, path = after, path | 1 << qubit
    run_to(len(gates))
    for qubit, _ in tree.branchings:
        if abs(state.probability(qubit) - (path >> qubit & 1)) > TOLERANCE:
            raise refute(f"qubit {qubit} is changed again once it has been read")
    for qubit in ancillas:
        if state.probability(qubit) > TOLERANCE**2:
            raise refute(f"the ancilla at qubit {qubit} is not returned to 0")


def _wanted_items(tree: Tree, rng: Random) -> Iterator[set[int]]:
    """Yield sets of data qubits: all sets if there are few, and else random and tight ones."""
    qubits = range(len(tree.branchings))
    if len(qubits) <= _MAX_LISTED_BITS:
        yield from ({q for q in qubits if bits >> q & 1} for bits in range(1 << len(qubits)))
        return
    for number in range(_MAX_PATHS):
        if tree.loads and number % 3:
            load = rng.choice(tree.loads)
            yield _near_total(load.weights, load.capacity + number % 3 - 1, rng)
        else:
            density = rng.random()
            yield {qubit for qubit in qubits if rng.random() < density}


def _near_total(weights: Mapping[int, int], target: int, rng: Random) -> set[int]:
    """Return a random set of items whose total weight is `target`, or close to it."""
    items = rng.sample(sorted(weights), len(weights))
    half = min(_MAX_HALF, len(items) // 2, max(weights.values()).bit_length() // 2 + 3)
    reserve, chosen = sum(weights[item] for item in items[: 2 * half]) // 2, set()
    for item in items[2 * half :]:
        if target - weights[item] >= reserve:
            chosen.add(item)
            target -= weights[item]
    left, right = (_subset_sums(weights, items[start : start + half]) for start in (0, half))
    totals = sorted(right)
    pairs = (
        (total, totals[min(bisect_left(totals, target - total), len(totals) - 1)]) for total in left
    )
    first, second = min(pairs, key=lambda pair: (abs(sum(pair) - target), rng.random()))
    return chosen.union(left[first], right[second])


def _subset_sums(weights: Mapping[int, int], items: Sequence[int]) -> dict[int, tuple[int, ...]]:
    """Return one subset of the items for each total weight that they can have."""
    subsets: dict[int, tuple[int, ...]] = {0: ()}
    for item in items:
        subsets |= {total + weights[item]: (*subset, item) for total, subset in subsets.items()}
    return subsets
