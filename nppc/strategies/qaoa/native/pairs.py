"""The pairs of qubits that an XY mixer exchanges, in order, and how strongly."""

from itertools import combinations

import numpy as np

from nppc.circuit.algorithms.mixers import Exchange
from nppc.ising import Ising

_MOST_COMPLETE = 64
"""Past this many qubits, `auto` takes the ring."""
_COMPLETE_SHARE = 4.0
"""Over the qubits, it is the mean share of beta that a pair of the complete mixer takes."""
_REACH = 1.25
"""In standard deviations of the weights."""


def is_ring(factor: Exchange, mixer: str) -> bool:
    return mixer == "ring" or (mixer != "complete" and len(factor.qubits) > _MOST_COMPLETE)


def paired(factor: Exchange, mixer: str, form: Ising) -> Exchange:
    """Where the cost squares a sum, items of like weight are exchanged most strongly, and last.

    Such an exchange moves the sum by little, so it mixes states whose phases still agree.
    """
    qubits, count = factor.qubits, len(factor.qubits)
    if is_ring(factor, mixer):
        firsts = [*range(0, count - (count == 2), 2), *range(1, count - (count == 2), 2)]
        return factor._replace(
            pairs=tuple((qubits[k], qubits[(k + 1) % count], 1.0) for k in firsts)
        )
    pairs, weights = list(combinations(range(count), 2)), _squared_weights(qubits, form)
    gaps = np.array([abs(weights[u] - weights[v]) for u, v in pairs]) / (np.std(weights) or 1)
    shares = np.exp(-gaps / _REACH)
    shares *= min(1.0, _COMPLETE_SHARE / count) / shares.mean()
    order = np.argsort(-gaps, kind="stable").tolist()
    found = ((qubits[pairs[k][0]], qubits[pairs[k][1]], float(shares[k])) for k in order)
    return factor._replace(pairs=tuple(found))


def _squared_weights(qubits: tuple[int, ...], form: Ising) -> list[float]:
    """What each qubit adds to the one sum of them all that the cost squares; else zeros."""
    sums = [dict(line.terms) for weight, line in form.cost.squares if weight > 0]
    wide = [own for own in sums if len(own.keys() & qubits) > max(2, len(qubits) / 2)]
    if len(wide) != 1:
        return [0.0] * len(qubits)
    least = min(wide[0].get(qubit, 0) for qubit in qubits)
    rises = [wide[0].get(qubit, 0) - least for qubit in qubits]
    return [rise / (max(rises) or 1) for rise in rises]
