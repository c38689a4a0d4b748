"""A start's gates branch as its `Tree` says, and running them backwards clears the loads.

Each branching is proved alone. It may touch its own data qubit, the loads in which that has a
weight, and scratch. A weight needs no test while all weights so far would fit together.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from nppc.proof.blocks.amplitudes import TOLERANCE, Refuted, evolved
from nppc.proof.blocks.branching import (
    WRONG,
    BasisChange,
    LoadUse,
    TreeOp,
    check_branching,
    check_opening,
)
from nppc.proof.blocks.tree_hints import LoadRegister, Tree
from nppc.proof.symbolic.formulas import need
from nppc.proof.symbolic.machine import PlainGate

_MOST_SIMULATED_BITS = 10


def check_tree(ops: Sequence[TreeOp], tree: Tree) -> None:
    items = [own.qubit for own in tree.branchings]
    held = [*items, *(qubit for load in tree.loads for qubit in load.qubits)]
    taken = set(held)
    need(sorted(items) == list(range(len(items))) and len(taken) == len(held), WRONG)
    need(all(0 < own.chance < 1 for own in tree.branchings), WRONG)
    need(all(min(own.weights.values()) > 0 <= own.capacity for own in tree.loads), WRONG)
    need(list(tree.ends) == sorted(tree.ends) and tree.ends[-1] == len(ops), WRONG)

    opening, empty = _alone(ops[: tree.ends[0]], -1, tree.loads, taken)
    are_waves = check_opening(opening, empty)
    lasts = [[item for item in items if item in load.weights][-1] for load in tree.loads]
    totals = [0] * len(tree.loads)
    for (item, chance), (start, end) in zip(tree.branchings, pairwise(tree.ends), strict=True):
        weights = {k: own.weights[item] for k, own in enumerate(tree.loads) if item in own.weights}
        if any(weight > tree.loads[k].capacity for k, weight in weights.items()):
            need(start == end, WRONG)
            continue
        own, loads = _alone(ops[start:end], item, [tree.loads[k] for k in weights], taken)
        for at, (k, weight) in enumerate(weights.items()):
            totals[k] += weight
            qubits, capacity = loads[at][:2]
            facts = are_waves[k], weight, totals[k] > capacity, item != lasts[k]
            loads[at] = LoadUse(qubits, capacity, *facts)
        check_branching(own, tuple(loads), chance)


def _alone(
    ops: Sequence[TreeOp], item: int, loads: Sequence[LoadRegister], taken: set[int]
) -> tuple[tuple[TreeOp, ...], list[LoadUse]]:
    """The ops and the loads on qubits numbered from the item's. Other `taken` ones are barred."""
    numbers = {q: k for k, q in enumerate([item, *(q for load in loads for q in load.qubits)])}

    def number(qubit: int) -> int:
        if qubit not in numbers:
            need(qubit not in taken, "the start touches a qubit that it should not")
            numbers[qubit] = len(numbers)
        return numbers[qubit]

    def moved(gate: PlainGate) -> PlainGate:
        return gate[0], tuple(map(number, gate[1])), gate[2], tuple(map(number, gate[3]))

    own = tuple(
        BasisChange(tuple(map(moved, op.gates)), op.inverse)
        if isinstance(op, BasisChange)
        else moved(op)
        for op in ops
    )
    return own, [LoadUse(tuple(map(number, load.qubits)), load.capacity) for load in loads]


def try_tree(gates: Sequence[PlainGate], tree: Tree) -> None:
    """Refute a small start whose state does not have the tree's chances."""
    if len(tree.branchings) > _MOST_SIMULATED_BITS:
        return
    wanted = {0: 1.0}
    for item, chance in tree.branchings:
        for basis in list(wanted):
            more = basis | 1 << item
            loads = (
                (own, (w for q, w in own.weights.items() if more >> q & 1)) for own in tree.loads
            )
            if all(sum(weights) <= own.capacity for own, weights in loads):
                wanted[more], wanted[basis] = wanted[basis] * chance, wanted[basis] * (1 - chance)
    found: defaultdict[int, float] = defaultdict(float)
    for basis, amplitude in evolved({0: 1}, gates).items():
        found[basis % (1 << len(tree.branchings))] += abs(amplitude) ** 2
    if any(abs(found[basis] - chance) > TOLERANCE for basis, chance in wanted.items()):
        raise Refuted(WRONG)
