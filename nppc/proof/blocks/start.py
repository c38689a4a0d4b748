"""The start's gates give each state of the space its amplitude, and no other state any.

Once a qubit has had its last gate, the state splits by its value. Values that the factor cannot
tell apart, such as all with the same number of ones, must leave the same state on the other
qubits, so one of them is followed for all. A Dicke state takes about a branch for each 1.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from nppc.components import components
from nppc.proof.blocks.amplitudes import (
    TOLERANCE,
    Refuted,
    State,
    distance,
    evolved,
    gathered,
    same_ray,
)
from nppc.proof.symbolic.formulas import need
from nppc.proof.symbolic.machine import PlainGate
from nppc.proof.symbolic.spaces import NumberBelow, SpaceFactor

_RUN_QUBITS = 3
_MOST_BRANCHES = 2**13
_MOST_EVEN = 2**48
"""Among more numbers than this, rounding alone can take an amplitude past the tolerance."""
_WRONG = "the start is not the state that it should be"

_Branches = dict[tuple[Hashable, ...], State]
"""By each factor's key."""


def check_start(gates: Sequence[PlainGate], factors: Sequence[SpaceFactor]) -> None:
    """Up to a global phase. Factors that some gate joins are followed together."""
    touched = {qubit for gate in gates for qubit in gate[1] + gate[3]}
    scratch = touched.difference(*(factor.qubits for factor in factors))
    factors = [*factors, *(NumberBelow((qubit,), 1) for qubit in sorted(scratch))]
    owner = {qubit: number for number, factor in enumerate(factors) for qubit in factor.qubits}
    links = {tuple(owner[qubit] for qubit in gate[1] + gate[3]) for gate in gates}
    joined = components([*((number,) for number in range(len(factors))), *links])
    first = {number: together[0] for together in joined for number in together}
    own = defaultdict(list)
    for gate in gates:
        own[first[owner[gate[1][0]]]].append(gate)
    for together in joined:
        followed = [factors[number] for number in together]
        try:
            _check_together(own[together[0]], followed)
        except Refuted:
            sizes = (factor.size for factor in followed if isinstance(factor, NumberBelow))
            need(max(sizes, default=0) <= _MOST_EVEN, "doubles cannot hold the start's amplitudes")
            raise


def _check_together(gates: Sequence[PlainGate], factors: Sequence[SpaceFactor]) -> None:
    runs = [(0, []), *_runs(gates)]
    last = {q: number for number, (_, run) in enumerate(runs) for gate in run for q in gate[1]}
    finished = defaultdict(list)
    for number, factor in enumerate(factors):
        for position, qubit in enumerate(factor.qubits):
            finished[last.get(qubit, 0)].append((number, position))
    branches: _Branches = {(None,) * len(factors): {0: 1}}
    for time, (mask, run) in enumerate(runs):
        branches = _advanced(branches, mask, run)
        for number, position in finished[time]:
            branches = _split(branches, factors[number], number, position)
    ratios: dict[int, complex] = {}
    for keys, state in branches.items():
        wanted = 1.0
        for factor, key in zip(factors, keys, strict=True):
            wanted *= factor.amplitude(key)
        if wanted:
            ratios[len(ratios)] = state.get(0, 0) / wanted
        elif state:
            raise Refuted(_WRONG)
    if not same_ray(ratios, dict.fromkeys(ratios, 1)):
        raise Refuted(_WRONG)


def _runs(gates: Sequence[PlainGate]) -> Iterator[tuple[int, list[PlainGate]]]:
    """Gates in a row that touch only a few qubits, each with the mask of those."""
    mask, run = 0, list[PlainGate]()
    for gate in gates:
        own = sum({1 << qubit for qubit in gate[1] + gate[3]})
        if run and (mask | own).bit_count() > _RUN_QUBITS:
            yield mask, run
            mask, run = 0, []
        mask |= own
        run.append(gate)
    yield mask, run


def _advanced(branches: _Branches, mask: int, run: Sequence[PlainGate]) -> _Branches:
    patterns = {basis & mask for state in branches.values() for basis in state}
    images = {pattern: evolved({pattern: 1}, run) for pattern in patterns}
    moving = {
        p for p, image in images.items() if len(image) > 1 or abs(image.get(p, 0) - 1) > 1e-14
    }

    def image(state: State) -> State:
        if moving.isdisjoint([basis & mask for basis in state]):
            return state
        pairs = ((s & ~mask, a, images[s & mask]) for s, a in state.items())
        return gathered((rest | s, a * entry) for rest, a, own in pairs for s, entry in own.items())

    return {keys: image(state) for keys, state in branches.items()}


def _split(branches: _Branches, factor: SpaceFactor, number: int, position: int) -> _Branches:
    qubit, split = factor.qubits[position], _Branches()
    for keys, state in branches.items():
        for bit in (0, 1):
            part = {s & ~(1 << qubit): a for s, a in state.items() if s >> qubit & 1 == bit}
            key = (*keys[:number], factor.key(keys[number], position, bit), *keys[number + 1 :])
            if distance(split.setdefault(key, part), part) > TOLERANCE:
                raise Refuted(_WRONG)
    need(len(split) <= _MOST_BRANCHES, "the start has too many branches for the checker")
    return split
