"""Start states, each with a mixer exp(-i beta G) that never leaves the states it is made of.

| Factor | Start | G |
|---|---|---|
| `Ways` | s = sum of sqrt(chance) times each way | 2 s s^T - 1 |
| `Exchange` | A Dicke state | (XX + YY) / 2, for one pair of qubits after another |

On one even qubit the first is X, and on a biased one the warm start of Egger et al. The second is
the XY mixer of Hadfield et al. The Grover mixer is the first, for the whole start at once.
An angle that goes with beta is the `Symbol` of that name.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import atan2, pi, sqrt
from typing import NamedTuple

from nppc.circuit.arithmetic.workspace import Workspace
from nppc.circuit.ir import Block, Call, Gate, Op, Role, Symbol, inverted
from nppc.circuit.oracle.start import Dicke, Space
from nppc.encoding.logic import every, neg

BETA = "beta"
_MOST_PARITY_QUBITS = 5
"""On more qubits, an AND into an ancilla takes fewer CX than a turn of every parity."""


class Ways(NamedTuple):
    """Some qubits, the values that they may hold, and the start's chance of each."""

    qubits: tuple[int, ...]
    ways: tuple[int, ...]
    chances: tuple[float, ...]

    @property
    def size(self) -> int:
        return len(self.ways)

    @property
    def is_plus(self) -> bool:
        return len(self.qubits) == 1 and self.chances == (0.5, 0.5)


class Exchange(NamedTuple):
    """Exactly `ones` of the qubits are 1. Each of `pairs` is two qubits and their share of beta."""

    qubits: tuple[int, ...]
    ones: int
    pairs: tuple[tuple[int, int, float], ...] = ()

    @property
    def size(self) -> int:
        return Dicke(self.qubits, self.ones).size


StartFactor = Ways | Exchange


def even(qubits: tuple[int, ...], ways: Sequence[int] = (0, 1)) -> Ways:
    return Ways(qubits, tuple(ways), (1 / len(ways),) * len(ways))


def preparation(factor: StartFactor) -> list[Gate]:
    if isinstance(factor, Exchange):
        return list(Space((Dicke(factor.qubits, factor.ones),)).preparation())
    if factor.is_plus:
        return [Gate("h", factor.qubits)]
    if factor.size > 2 and all(way.bit_count() <= 1 for way in factor.ways):
        return list(_one_hot(factor))
    return list(_by_prefixes(factor))


def mixer(factor: StartFactor, first_free: int) -> list[Op]:
    """Its ancillas, if it takes any, are the qubits from `first_free` on."""
    if isinstance(factor, Exchange):
        return list(_exchanges(factor))
    if factor.is_plus:
        return [Gate("rx", factor.qubits, Symbol(BETA, 2.0))]
    return reflection(preparation(factor), factor.qubits, first_free) if factor.size > 1 else []


def reflection(prepare: Sequence[Op], qubits: Sequence[int], first_free: int) -> list[Op]:
    """exp(-2i beta |s><s|), for the state s that `prepare` makes of zeros."""
    turn: list[Op] = []
    if len(qubits) <= _MOST_PARITY_QUBITS:
        for count, target in enumerate(qubits):
            for step in range(1, 2**count + 1):
                turn.append(Gate("rz", (target,), Symbol(BETA, 4 / 2 ** len(qubits))))
                control = qubits[min(_gray_step(step), count - 1)]
                turn += [Gate("cx", (control, target))] * bool(count)
    else:
        workspace = Workspace(first_free, toffoli=False)
        flag = workspace.ready(workspace.literal(every([neg(qubit) for qubit in qubits])))
        test = Block.for_role(
            Role.ZERO_TEST, tuple(workspace.gates), "Sets a flag where all its inputs are 0."
        )
        turn = [Call(test), Gate("rz", (flag,), Symbol(BETA, -2.0)), Call(test, inverse=True)]
    return [*inverted(prepare), *turn, *prepare]


def _exchanges(factor: Exchange) -> Iterator[Gate]:
    """Between quarter turns about X, YY is ZZ; and a `cx` makes XX + ZZ a turn of each qubit."""
    yield from (Gate("rx", (qubit,), pi / 2) for qubit in factor.qubits)
    for first, second, share in factor.pairs:
        cx, angle = Gate("cx", (first, second)), Symbol(BETA, share)
        yield from (cx, Gate("rx", (first,), angle), Gate("rz", (second,), angle), cx)
    yield from (Gate("rx", (qubit,), -pi / 2) for qubit in factor.qubits)


def _one_hot(factor: Ways) -> Iterator[Gate]:
    """Qubit k first says whether the 1 is at k or later. Differences of neighbours follow."""
    chance = dict(zip(factor.ways, factor.chances, strict=True))
    used = [(q, chance[1 << k]) for k, q in enumerate(factor.qubits) if 1 << k in chance]
    qubits, chances = [qubit for qubit, _ in used], [chance.get(0, 0.0), *(p for _, p in used)]
    for k, qubit in enumerate(qubits):
        angle = _angle(chances[k], sum(chances[k + 1 :]))
        yield from _multiplexed(qubits[:k][-1:], qubit, [0.0, angle] if k else [angle])
    yield from (Gate("cx", (later, qubit)) for qubit, later in pairwise(qubits))


def _by_prefixes(factor: Ways) -> Iterator[Gate]:
    """Each qubit turns by its chance of 1 given those before it, of which it reads few."""
    for k, qubit in enumerate(factor.qubits):
        chances: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for way, chance in zip(factor.ways, factor.chances, strict=True):
            chances[way % (1 << k)][way >> k & 1] += chance
        angles = {prefix: _angle(*own) for prefix, own in chances.items()}
        read = (1 << k) - 1
        for bit in range(k):
            fewer = read ^ 1 << bit
            merged = {prefix & fewer: angle for prefix, angle in angles.items()}
            if all(abs(merged[p & fewer] - angle) < 1e-14 for p, angle in angles.items()):
                read = fewer
        bits = [bit for bit in range(k) if read >> bit & 1]
        rows = {sum((p >> bit & 1) << j for j, bit in enumerate(bits)): angles[p] for p in angles}
        table = [rows.get(row, 0.0) for row in range(1 << len(bits))]
        yield from _multiplexed([factor.qubits[bit] for bit in bits], qubit, table)


def _multiplexed(controls: Sequence[int], target: int, angles: Sequence[float]) -> Iterator[Gate]:
    """`ry(angles[c])` where the controls spell c, for a target that is 0.

    The `cx` follow a Gray code. Its last one is left out, which turns the angle a into pi - a.
    """
    size = len(angles)
    wanted = [pi - a if controls and 2 * row >= size else a for row, a in enumerate(angles)]
    for step in range(size):
        if step:
            yield Gate("cx", (controls[_gray_step(step)], target))
        code = step ^ step >> 1
        angle = sum(a * (-1) ** (code & row).bit_count() for row, a in enumerate(wanted)) / size
        if angle:
            yield Gate("ry", (target,), angle)


def _gray_step(step: int) -> int:
    """The bit that changes on the way to this step of a Gray code."""
    return (step & -step).bit_length() - 1


def _angle(zero: float, one: float) -> float:
    return 2 * atan2(sqrt(one), sqrt(zero))
