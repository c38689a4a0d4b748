"""The AND of many qubits, from two-input ANDs and as little as one clean qubit.

After Khattar and Gidney, "Rise of conditionally clean ancillae for efficient quantum circuit
constructions". Where an AND came out 1, its inputs are known to be 1 and so can hold further ANDs.
Where it came out 0, what they hold no longer matters.

    n inputs narrow to `keep` in n - keep two-input ANDs, which the caller then runs backwards
"""

from collections import deque
from collections.abc import Sequence

from nppc.circuit.gates import GateName
from nppc.circuit.ir import Gate


def narrowed(
    inputs: Sequence[int], clean: Sequence[int], keep: int, and_gate: GateName
) -> tuple[list[Gate], list[int]]:
    """Gates after which at most `keep` qubits have the same AND as `inputs`, and those qubits.

    It takes `len(inputs) - keep` gates named `and_gate`, and one `clean` qubit if it takes any.
    `keep` is 2 or more.
    """
    gates: list[Gate] = []
    known_ones: set[int] = set()

    def join(nodes: Sequence[int], targets: Sequence[int]) -> tuple[list[int], list[int]]:
        live = deque(nodes)
        spent: list[int] = []
        for target in targets:
            pair = live.popleft(), live.popleft()
            if target in known_ones:
                gates.append(Gate("x", (target,)))
            gates.append(Gate(and_gate, (*pair, target)))
            live.append(target)
            spent += pair
        known_ones.update(spent)
        return list(live), spent

    def narrow(nodes: Sequence[int], pool: Sequence[int], keep: int) -> list[int]:
        if len(nodes) - keep <= len(pool):
            return join(nodes, pool[: max(0, len(nodes) - keep)])[0]
        # The rest is right only where this group's AND is 1, so the two must meet in a qubit
        # that neither of them freed.
        meeting, targets = pool[: keep == 1], pool[keep == 1 :]
        group, freed = join(nodes[: len(targets) + 1], targets)
        rest = narrow(nodes[len(targets) + 1 :], freed, max(1, keep - 1))
        return join(group + rest, meeting)[0]

    if len(inputs) > keep and not clean:
        raise ValueError("an AND of this many qubits needs a clean one")
    return gates, narrow(inputs, clean, keep)
