"""A start as layers: one group after another takes a code, each with its chance."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.proof.blocks.tree_hints import Tree
from nppc.proof.symbolic.formulas import LinearForm, need
from nppc.proof.symbolic.hints import GroupCoding


class CodeLayer(NamedTuple):
    group: int
    chances: NDArray[np.float64]
    """For each pattern of the group's bits, valid code or not."""
    loads: tuple[tuple[LinearForm, int], ...] = ()
    """Sums with their capacities. Where code 1 would break one, code 0 is certain."""


def even_layers(groups: Sequence[GroupCoding]) -> list[CodeLayer]:
    """Every bit of every code is a fair coin, those of pivots too."""
    patterns = (1 << (group.size - 1).bit_length() for group in groups)
    return [
        CodeLayer(u, np.full(count, 1 / count)) for u, count in enumerate(patterns) if count > 1
    ]


def tree_layers(groups: Sequence[GroupCoding], tree: Tree) -> list[CodeLayer]:
    direct = (g.previous is None and len(g.qubits) == (g.size - 1).bit_length() for g in groups)
    need(all(direct), "the start's qubits are not the codes")
    need(not tree.loads or all(g.size == 2 for g in groups), "the tree's qubits are not the items")
    owner = {qubit: u for u, group in enumerate(groups) for qubit in group.qubits}
    chances, forms = dict(tree.branchings), load_forms(groups, tree)
    layers = []
    for u in dict.fromkeys(owner[qubit] for qubit, _ in tree.branchings):
        own = [chances[qubit] for qubit in groups[u].qubits]
        table = [
            prod(p if code >> k & 1 else 1 - p for k, p in enumerate(own))
            for code in range(1 << len(own))
        ]
        loads = tuple((form, most) for form, most in forms if u in form.tables)
        layers.append(CodeLayer(u, np.array(table), loads))
    return layers


def load_forms(groups: Sequence[GroupCoding], tree: Tree) -> list[tuple[LinearForm, int]]:
    """Each load as a sum over groups of two codes, with its capacity."""
    owner = {group.qubits: u for u, group in enumerate(groups) if group.size == 2}
    return [
        (LinearForm(0, tuple(sorted(((owner[q,], 1), w) for q, w in weights.items()))), capacity)
        for _, weights, capacity in tree.loads
    ]
