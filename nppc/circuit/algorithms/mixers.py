"""Initial states for QAOA, each with a mixer exp(-i beta G) that preserves its feasible subspace.

    DomainFactor   |s> = sum over values v of sqrt(p_v) |v>     G = 2 |s><s| - 1
    DickeFactor    a Dicke state                                G = (XX + YY) / 2, pair by pair

On one unbiased qubit, the first G is X. On a biased qubit it is the warm-start mixer of Egger et
al., and on the whole initial state it is the Grover mixer. The second G is the XY mixer of Hadfield
et al. An angle that is proportional to beta is a `Symbol` of that name.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import atan2, pi, sqrt
from typing import NamedTuple

from nppc.circuit.arithmetic.workspace import Workspace
from nppc.circuit.ir import Block, Call, Gate, Op, Role, Symbol, inverted
from nppc.circuit.oracle.search_space import Dicke, Space
from nppc.encoding.logic import conjoin, negate

BETA = "beta"
_MAX_PARITY_QUBITS = 5
"""On more qubits, an AND into an ancilla takes fewer CX than a rotation of every parity."""


class DomainFactor(NamedTuple):
    """Some qubits, the values that they may hold, and the initial probability of each value."""

    qubits: tuple[int, ...]
    values: tuple[int, ...]
    probabilities: tuple[float, ...]

    @property
    def size(self) -> int:
        """Return the number of values."""
        return len(self.values)

    @property
    def is_plus(self) -> bool:
        """Return whether the factor is a single qubit in the state |+>."""
        return len(self.qubits) == 1 and self.probabilities == (0.5, 0.5)


class DickeFactor(NamedTuple):
    """Qubits of which exactly `ones` are 1.

    Each entry of `pairs` has two qubits for the XY mixer, and the coefficient of beta in their
    angle.
    """

    qubits: tuple[int, ...]
    ones: int
    pairs: tuple[tuple[int, int, float], ...] = ()

    @property
    def size(self) -> int:
        """Return the number of basis states."""
        return Dicke(self.qubits, self.ones).size


StateFactor = DomainFactor | DickeFactor
"""One tensor factor of the initial state."""


def uniform_factor(qubits: tuple[int, ...], values: Sequence[int] = (0, 1)) -> DomainFactor:
    """Return the factor that is the uniform superposition of these values."""
    return DomainFactor(qubits, tuple(values), (1 / len(values),) * len(values))


def prepare_factor(factor: StateFactor) -> list[Gate]:
    """Return the gates that prepare the factor's initial state from |0...0>."""
    if isinstance(factor, DickeFactor):
        return list(Space((Dicke(factor.qubits, factor.ones),)).preparation())
    if factor.is_plus:
        return [Gate("h", factor.qubits)]
    if factor.size > 2 and all(value.bit_count() <= 1 for value in factor.values):
        return list(_prepare_one_hot(factor))
    return list(_prepare_by_prefixes(factor))


def factor_mixer(factor: StateFactor, first_free: int) -> list[Op]:
    """Return the factor's mixer. Any ancillas are the qubits from `first_free` on."""
    if isinstance(factor, DickeFactor):
        return list(_xy_mixer(factor))
    if factor.is_plus:
        return [Gate("rx", factor.qubits, Symbol(BETA, 2.0))]
    return (
        grover_mixer(prepare_factor(factor), factor.qubits, first_free) if factor.size > 1 else []
    )


def grover_mixer(prepare: Sequence[Op], qubits: Sequence[int], first_free: int) -> list[Op]:
    """Return ops for exp(-2i beta |s><s|), where `prepare` maps |0...0> to the state s."""
    phase: list[Op] = []
    if len(qubits) <= _MAX_PARITY_QUBITS:
        for count, target in enumerate(qubits):
            for step in range(1, 2**count + 1):
                phase.append(Gate("rz", (target,), Symbol(BETA, 4 / 2 ** len(qubits))))
                if count:
                    control = qubits[min(_gray_code_bit(step), count - 1)]
                    phase.append(Gate("cx", (control, target)))
    else:
        workspace = Workspace(first_free, toffoli=False)
        flag = workspace.materialise(
            workspace.literal(conjoin([negate(qubit) for qubit in qubits]))
        )
        test = Block.for_role(
            Role.ZERO_TEST, tuple(workspace.gates), "Sets a flag if all its inputs are 0."
        )
        phase = [Call(test), Gate("rz", (flag,), Symbol(BETA, -2.0)), Call(test, inverse=True)]
    return [*inverted(prepare), *phase, *prepare]


def _xy_mixer(factor: DickeFactor) -> Iterator[Gate]:
    """Yield the XY mixer.

    Between X rotations by pi/2, YY becomes ZZ. Between two `cx`, XX + ZZ becomes a rotation of each
    qubit.
    """
    yield from (Gate("rx", (qubit,), pi / 2) for qubit in factor.qubits)
    for first, second, coefficient in factor.pairs:
        cx, angle = Gate("cx", (first, second)), Symbol(BETA, coefficient)
        yield from (cx, Gate("rx", (first,), angle), Gate("rz", (second,), angle), cx)
    yield from (Gate("rx", (qubit,), -pi / 2) for qubit in factor.qubits)


def _prepare_one_hot(factor: DomainFactor) -> Iterator[Gate]:
    """Yield the preparation of a factor whose values have at most one set bit.

    Qubit k first says whether the 1 is at position k or later. XORs of neighbours then give the
    one-hot value.
    """
    probability_of = dict(zip(factor.values, factor.probabilities, strict=True))
    used = [
        (q, probability_of[1 << k]) for k, q in enumerate(factor.qubits) if 1 << k in probability_of
    ]
    qubits = [qubit for qubit, _ in used]
    probabilities = [probability_of.get(0, 0.0), *(p for _, p in used)]
    for k, qubit in enumerate(qubits):
        angle = _angle(probabilities[k], sum(probabilities[k + 1 :]))
        yield from _multiplexed_ry(qubits[:k][-1:], qubit, [0.0, angle] if k else [angle])
    yield from (Gate("cx", (later, qubit)) for qubit, later in pairwise(qubits))


def _prepare_by_prefixes(factor: DomainFactor) -> Iterator[Gate]:
    """Yield the preparation of any factor, one qubit at a time.

    Each qubit is rotated by its conditional probability of being 1, given the earlier qubits.
    Earlier qubits that do not affect the angle are dropped from the controls.
    """
    for k, qubit in enumerate(factor.qubits):
        probabilities: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for value, probability in zip(factor.values, factor.probabilities, strict=True):
            probabilities[value % (1 << k)][value >> k & 1] += probability
        angles = {prefix: _angle(*pair) for prefix, pair in probabilities.items()}
        control_mask = (1 << k) - 1
        for bit in range(k):
            fewer = control_mask ^ 1 << bit
            merged = {prefix & fewer: angle for prefix, angle in angles.items()}
            if all(abs(merged[p & fewer] - angle) < 1e-14 for p, angle in angles.items()):
                control_mask = fewer
        bits = [bit for bit in range(k) if control_mask >> bit & 1]
        rows = {sum((p >> bit & 1) << j for j, bit in enumerate(bits)): angles[p] for p in angles}
        table = [rows.get(row, 0.0) for row in range(1 << len(bits))]
        yield from _multiplexed_ry([factor.qubits[bit] for bit in bits], qubit, table)


def _multiplexed_ry(
    controls: Sequence[int], target: int, angles: Sequence[float]
) -> Iterator[Gate]:
    """Yield `ry(angles[c])` on a target in |0>, where c is the value of the controls.

    The `cx` gates follow a Gray code. The last `cx` is omitted, which is compensated by replacing
    the angle a by pi - a where the last control is 1.
    """
    size = len(angles)
    adjusted = [pi - a if controls and 2 * row >= size else a for row, a in enumerate(angles)]
    for step in range(size):
        if step:
            yield Gate("cx", (controls[_gray_code_bit(step)], target))
        code = step ^ step >> 1
        angle = sum(a * (-1) ** (code & row).bit_count() for row, a in enumerate(adjusted)) / size
        if angle:
            yield Gate("ry", (target,), angle)


def _gray_code_bit(step: int) -> int:
    """Return the bit that changes between steps `step` - 1 and `step` of a Gray code."""
    return (step & -step).bit_length() - 1


def _angle(zero: float, one: float) -> float:
    """Return the `ry` angle that gives |0> and |1> probabilities in the ratio `zero` : `one`."""
    return 2 * atan2(sqrt(one), sqrt(zero))
