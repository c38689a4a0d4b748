"""Proofs of the state preparation, and of the diffuser that reflects about its state.

The preparation must give each state of the space the same amplitude, and no other state any. The
proof simulates it gate by gate. Once a qubit has had its last gate, the state splits into branches
by that qubit's value. Branches that the space cannot distinguish, such as those with the same
number of 1s, must leave the same state on the other qubits. They are then merged, so a Dicke state
needs about one branch for each 1.

The diffuser must be the inverse preparation, a sign flip on |0...0>, and the preparation.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from random import Random

from nppc.components import components
from nppc.proof.blocks.statevector import (
    TOLERANCE,
    Refuted,
    State,
    distance,
    equal_up_to_phase,
    evolve,
    sum_amplitudes,
)
from nppc.proof.symbolic.execution import PlainGate, SymbolicState, undoes
from nppc.proof.symbolic.formulas import NumberBelow, SpaceFactor, Unproved, ensure

_RUN_QUBITS = 3
"""Consecutive gates on at most this many qubits are applied together, as one small matrix."""
_MAX_BRANCHES = 2**13
_MAX_UNIFORM_SIZE = 2**48
"""In a superposition of more numbers than this, rounding alone can exceed the tolerance."""
_WRONG_STATE = "the initial state is not the one that it should be"
_MAX_SIMULATED_QUBITS = 12
"""Up to this size, a diffuser without a proof is simulated in search of a counterexample."""

_Branches = dict[tuple[Hashable, ...], State]
"""The state of the unfinished qubits in each branch, by the key of each factor."""


def check_initial_state(gates: Sequence[PlainGate], factors: Sequence[SpaceFactor]) -> None:
    """Check that the gates prepare the uniform superposition of the space, up to a global phase.

    Factors that some gate connects are simulated together. Ancillas must end as 0.
    """
    touched = {qubit for gate in gates for qubit in gate[1] + gate[3]}
    ancillas = touched.difference(*(factor.qubits for factor in factors))
    factors = [*factors, *(NumberBelow((qubit,), 1) for qubit in sorted(ancillas))]
    owner = {qubit: number for number, factor in enumerate(factors) for qubit in factor.qubits}
    links = {tuple(owner[qubit] for qubit in gate[1] + gate[3]) for gate in gates}
    connected = components([*((number,) for number in range(len(factors))), *links])
    first = {number: component[0] for component in connected for number in component}
    gates_by_component = defaultdict(list)
    for gate in gates:
        gates_by_component[first[owner[gate[1][0]]]].append(gate)
    for component in connected:
        members = [factors[number] for number in component]
        try:
            _check_component(gates_by_component[component[0]], members)
        except Refuted:
            sizes = (factor.size for factor in members if isinstance(factor, NumberBelow))
            ensure(
                max(sizes, default=0) <= _MAX_UNIFORM_SIZE,
                "doubles cannot hold the initial amplitudes",
            )
            raise


def _check_component(gates: Sequence[PlainGate], factors: Sequence[SpaceFactor]) -> None:
    """Check the preparation of factors that the gates connect."""
    runs = [(0, []), *_runs(gates)]
    last = {q: number for number, (_, run) in enumerate(runs) for gate in run for q in gate[1]}
    finished = defaultdict(list)
    for number, factor in enumerate(factors):
        for position, qubit in enumerate(factor.qubits):
            finished[last.get(qubit, 0)].append((number, position))
    branches: _Branches = {(None,) * len(factors): {0: 1}}
    for time, (mask, run) in enumerate(runs):
        branches = _apply_run(branches, mask, run)
        for number, position in finished[time]:
            branches = _split(branches, factors[number], number, position)
    ratios: dict[int, complex] = {}
    for keys, state in branches.items():
        expected = 1.0
        for factor, key in zip(factors, keys, strict=True):
            expected *= factor.amplitude(key)
        if expected:
            ratios[len(ratios)] = state.get(0, 0) / expected
        elif state:
            raise Refuted(_WRONG_STATE)
    if not equal_up_to_phase(ratios, dict.fromkeys(ratios, 1)):
        raise Refuted(_WRONG_STATE)


def _runs(gates: Sequence[PlainGate]) -> Iterator[tuple[int, list[PlainGate]]]:
    """Yield runs of consecutive gates that touch only a few qubits, each with its qubit mask."""
    mask, run = 0, list[PlainGate]()
    for gate in gates:
        gate_mask = sum({1 << qubit for qubit in gate[1] + gate[3]})
        if run and (mask | gate_mask).bit_count() > _RUN_QUBITS:
            yield mask, run
            mask, run = 0, []
        mask |= gate_mask
        run.append(gate)
    yield mask, run


def _apply_run(branches: _Branches, mask: int, run: Sequence[PlainGate]) -> _Branches:
    """Return the branches after a run of gates on the qubits in `mask`."""
    patterns = {basis & mask for state in branches.values() for basis in state}
    images = {pattern: evolve({pattern: 1}, run) for pattern in patterns}
    changed = {
        pattern
        for pattern, image in images.items()
        if len(image) > 1 or abs(image.get(pattern, 0) - 1) > 1e-14
    }

    def apply(state: State) -> State:
        if changed.isdisjoint([basis & mask for basis in state]):
            return state
        return sum_amplitudes(
            (basis & ~mask | pattern, amplitude * entry)
            for basis, amplitude in state.items()
            for pattern, entry in images[basis & mask].items()
        )

    return {keys: apply(state) for keys, state in branches.items()}


def _split(branches: _Branches, factor: SpaceFactor, number: int, position: int) -> _Branches:
    """Split each branch on a finished qubit, and merge the branches that then have equal keys.

    The qubit is at `position` in factor `number`. Raise `Refuted` if merged branches differ.
    """
    qubit, split = factor.qubits[position], _Branches()
    for keys, state in branches.items():
        for bit in (0, 1):
            part = {s & ~(1 << qubit): a for s, a in state.items() if s >> qubit & 1 == bit}
            key = (*keys[:number], factor.key(keys[number], position, bit), *keys[number + 1 :])
            if distance(split.setdefault(key, part), part) > TOLERANCE:
                raise Refuted(_WRONG_STATE)
    ensure(len(split) <= _MAX_BRANCHES, "the initial state has too many branches for the checker")
    return split


def check_diffuser(gates: Sequence[PlainGate], start: Sequence[PlainGate], inputs: int) -> None:
    """Check that the gates apply 1 - 2|s><s| to the data, for the state s that `start` prepares.

    The data are the first `inputs` qubits, and the ancillas are 0.
    """
    head, tail = gates[: len(start)], gates[len(gates) - len(start) :]
    ends_with_start = len(gates) >= 2 * len(start) and list(tail) == list(start)
    try:
        ensure(
            all(q < inputs for gate in start for q in gate[1]),
            "the state preparation uses ancillas",
        )
        ensure(
            ends_with_start and all(map(undoes, reversed(start), head)),
            "the diffuser uses a different state preparation",
        )
    except Unproved:
        if inputs <= _MAX_SIMULATED_QUBITS:
            about = evolve({0: 1}, start)
            _test_reflection(gates, about, list(about))
        raise
    check_zero_reflection(gates[len(start) : len(gates) - len(start)], range(inputs))


def check_zero_reflection(gates: Sequence[PlainGate], qubits: range) -> None:
    """Check that the gates flip the sign if and only if these qubits are all 0.

    Earlier qubits may hold anything, and later ones are 0.
    """
    try:
        machine = SymbolicState(qubits.stop)
        zeros = machine.conjunction(2 << qubit | 1 for qubit in qubits)
        flipped = machine.sign_of(gates)
        ensure(
            flipped == [zeros] or not (flipped or qubits), "the reflection is about another state"
        )
    except Unproved:
        rng = Random(0)
        tried = [0, *(1 << qubit for qubit in qubits)]
        tried += [rng.getrandbits(len(qubits)) << qubits.start for _ in range(16)]
        _test_reflection(gates, {0: 1}, tried)
        raise


def _test_reflection(gates: Sequence[PlainGate], about: State, tried: Sequence[int]) -> None:
    """Raise `Refuted` unless the gates reflect a random superposition of `tried` about `about`."""
    rng = Random(0)
    state = {basis: complex(rng.uniform(1, 2), rng.uniform(-1, 1)) for basis in tried}
    overlap = sum(a.conjugate() * state.get(basis, 0) for basis, a in about.items())
    expected = sum_amplitudes([*state.items(), *((s, -2 * overlap * a) for s, a in about.items())])
    if not equal_up_to_phase(evolve(state, gates), expected):
        raise Refuted("the gates do not reflect about the state that they should")
