"""The diffuser is the start backwards, a sign flip on all zeros, and the start."""

from collections.abc import Sequence
from random import Random

from nppc.proof.blocks.amplitudes import Refuted, State, evolved, gathered, same_ray
from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.machine import Machine, PlainGate, undoes

_MOST_SIMULATED_QUBITS = 12


def check_diffuser(gates: Sequence[PlainGate], start: Sequence[PlainGate], inputs: int) -> None:
    """On the data, with the ancillas at 0, it is 1 - 2|s><s| for the state s that `start` gives."""
    head, tail = gates[: len(start)], gates[len(gates) - len(start) :]
    framed = len(gates) >= 2 * len(start) and list(tail) == list(start)
    try:
        need(all(q < inputs for gate in start for q in gate[1]), "the start uses scratch")
        need(framed and all(map(undoes, reversed(start), head)), "the diffuser has another start")
    except Unproved:
        if inputs <= _MOST_SIMULATED_QUBITS:
            about = evolved({0: 1}, start)
            _try_reflection(gates, about, list(about))
        raise
    check_zero_flip(gates[len(start) : len(gates) - len(start)], range(inputs))


def check_zero_flip(gates: Sequence[PlainGate], qubits: range) -> None:
    """They flip the sign where these qubits are all 0. Earlier qubits are free, later ones 0."""
    try:
        machine = Machine(qubits.stop)
        zeros = machine.conjunction(2 << qubit | 1 for qubit in qubits)
        flipped = machine.sign_of(gates)
        need(flipped == [zeros] or not (flipped or qubits), "the reflection is about another state")
    except Unproved:
        rng = Random(0)
        tried = [0, *(1 << qubit for qubit in qubits)]
        tried += [rng.getrandbits(len(qubits)) << qubits.start for _ in range(16)]
        _try_reflection(gates, {0: 1}, tried)
        raise


def _try_reflection(gates: Sequence[PlainGate], about: State, tried: Sequence[int]) -> None:
    """On one random superposition of these basis states."""
    rng = Random(0)
    state = {basis: complex(rng.uniform(1, 2), rng.uniform(-1, 1)) for basis in tried}
    overlap = sum(a.conjugate() * state.get(basis, 0) for basis, a in about.items())
    wanted = gathered([*state.items(), *((s, -2 * overlap * a) for s, a in about.items())])
    if not same_ray(evolved(state, gates), wanted):
        raise Refuted("the gates do not reflect about the state that they should")
