"""The blocks of amplitude amplification (Brassard, Høyer, Mosca and Tapp).

    start     A |0> = |s>, the even superposition of the searched states
    oracle    |x> -> (-1)**f(x) |x>:  compute the test f, flip the sign, uncompute
    diffuser  A (1 - 2|0><0|) A^-1 = 1 - 2|s><s|

Registers: `data` holds x, and `work` the ancillas, which start and end as 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from nppc.circuit.arithmetic.adder import Adder, data_qubits
from nppc.circuit.arithmetic.comparisons import computed_test, widest_sum
from nppc.circuit.arithmetic.fourier import FourierAdder
from nppc.circuit.arithmetic.toffoli import ToffoliAdder
from nppc.circuit.arithmetic.workspace import Logic, Workspace, is_constant, qubit_of, sign_flip
from nppc.circuit.ir import Block, Call, Gate, Op, Plan, Register, Role, inverted
from nppc.circuit.oracle.readout import Readout, readout
from nppc.circuit.oracle.start import Space, space_of
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, NEVER, Neg, every, factors, neg, some
from nppc.model.binary import to_bits
from nppc.model.model import Assignment, Model
from nppc.proof.symbolic.hints import BlockHints

Arithmetic = Literal["fourier", "toffoli"]

Alternative = Callable[[Workspace], Logic]
"""Gives a formula over the data qubits of a plain encoding, for an oracle to mark as well."""

_MOST_FOURIER_STATES = 2**18
_MOST_FOURIER_WIDTH = 40


def chosen_arithmetic(encoding: Encoding, wanted: str) -> Arithmetic:
    """`auto` is Fourier while a state vector could hold its few qubits, and its angles matter."""
    small = encoding.size <= _MOST_FOURIER_STATES and widest_sum(encoding) <= _MOST_FOURIER_WIDTH
    return "fourier" if wanted == "fourier" or (wanted == "auto" and small) else "toffoli"


class Threshold(NamedTuple):
    """The states in which `qubits`, lowest first, hold a number of at most `most`."""

    qubits: tuple[int, ...]
    most: int

    def state(self, number: int) -> int:
        return sum((number >> k & 1) << qubit for k, qubit in enumerate(self.qubits))


@dataclass(frozen=True)
class OracleSpec:
    """A circuit's oracles should flip the sign of the states that read as solutions of `model`."""

    builder: "OracleBuilder"
    model: Model
    also: tuple[Threshold | None, ...] = (None,)
    """For each oracle: states that it should flip too, be they solutions or not."""
    counts: bool = False
    """Whether the marked states are counted, so that `Encoding.copies` must be exact."""
    whole: Model | None = None
    """Where the start keeps some conditions: the model with them. `model` is then in binary."""


@dataclass(frozen=True)
class OraclePlan(Plan):
    """What the plans of all circuits with an oracle have. `nppc.proof` checks all of it."""

    space: Space
    start: Block
    hints: BlockHints
    """For any of the circuit's oracles."""


class OracleBuilder:
    """The qubits are the data, then the ancillas, which every block but `readout` leaves clean.

    Oracle i >= 1 also marks `alternatives[i - 1]`. `controls` is the most qubits by which a
    caller will control an oracle; it numbers them from `num_qubits` on. If `flagged`, the block
    `sums` leaves the data as they were, and the whole test in the ancilla `flag`.
    """

    def __init__(
        self,
        encoding: Encoding,
        arithmetic: str = "auto",
        controls: int = 0,
        alternatives: Sequence[Alternative] = (),
        flagged: bool = False,
    ) -> None:
        self.encoding = encoding
        self.arithmetic = chosen_arithmetic(encoding, arithmetic)
        self.space: Space = space_of(encoding)
        self._toffoli = self.arithmetic == "toffoli"
        bits = self.space.bits

        workspace, adder = self._begin()
        solution = computed_test(encoding, adder, workspace)
        if flagged:
            solution = workspace.literal(solution)
            if is_constant(solution) or qubit_of(solution) < bits:
                solution = workspace.copied(solution)
        adder.restore(range(bits) if alternatives or flagged else ())
        if flagged:
            *_, self.flag = map(workspace.ready, [*range(bits), solution])
        self.hints = adder.hints(encoding.test)
        self._previous = {group: adder.previous(group) for group in encoding.searched}
        self.sums = Block.for_role(
            Role.SUMS, tuple(workspace.gates), "Adds up the items, in the scratch."
        )
        self._tests = [_Test(workspace.continued(), solution, controls)]
        for alternative in alternatives:
            own = workspace.continued()
            also = own.literal(alternative(own))
            if is_constant(also):
                self._tests.append(_Test(own, some([solution, also]), controls))
            else:
                self._tests.append(_Test(own, every([solution, neg(also)]), controls, also))

        workspace, adder = self._begin()
        self.readout: Readout = readout(encoding, adder, workspace)
        diffuser_end = bits + (bits + controls > 3)
        self.num_qubits = max(workspace.end, diffuser_end, *(test.end for test in self._tests))

    @property
    def registers(self) -> tuple[Register, ...]:
        bits = self.space.bits
        return Register("data", bits), Register("work", self.num_qubits - bits)

    @cached_property
    def start(self) -> Block:
        gates = tuple(self.space.preparation())
        return Block.for_role(
            Role.START, gates, "Prepares the uniform state over the searched space."
        )

    @property
    def planned(self) -> tuple[Space, Block, BlockHints]:
        """The fields of an `OraclePlan`."""
        return self.space, self.start, self.hints

    def oracle(self, controls: Sequence[int] = (), number: int = 0) -> Block:
        """Flips the sign of the solutions, where all `controls` are 1."""
        test = self._tests[number]
        compute: list[Op] = [Call(self.sums), *test.gates]
        clean = [*test.helper, *(qubit for qubit in self.idle(number) if qubit not in controls)]
        flips = [] if test.never else self._flip([*controls, *test.qubits], clean)
        for qubit in test.unless:
            flips += [Gate("x", (qubit,)), *self._flip([*controls, qubit], clean)]
            flips.append(Gate("x", (qubit,)))
        if test.negated and not test.never:
            flips += self._flip(controls, clean)
        ops = (*compute, *flips, *inverted(compute)) if flips else ()
        return Block.for_role(Role.ORACLE, ops, "Flips the sign of solutions.")

    def idle(self, number: int = 0) -> range:
        """The ancillas that an oracle can do without. One of them may control it."""
        return range(self._tests[number].end, self.num_qubits)

    def reflection(self) -> Block:
        """1 - 2|0><0| on the data qubits."""
        data = range(self.space.bits)
        negate = [Gate("x", (qubit,)) for qubit in data]
        flip = sign_flip(data, range(len(data), self.num_qubits), self._toffoli)
        return Block.for_role(
            Role.ZERO_REFLECTION, (*negate, *flip, *negate), "Flips the sign of all zeros."
        )

    def diffuser(self, start: Block | None = None) -> Block:
        """1 - 2|s><s| for the start s. That is minus Grover's, so it must never be controlled."""
        start = start or self.start
        ops = Call(start, inverse=True), *self.reflection().ops, Call(start)
        return Block.for_role(Role.DIFFUSER, ops, "Reflects about the starting state.")

    @property
    def details(self) -> dict[str, object]:
        """What every strategy with an oracle reports of it."""
        size = {"searched_bits": self.space.bits, "searched_states": self.space.size}
        return {"arithmetic": self.arithmetic, **size}

    def state_of(self, assignment: Assignment) -> int | None:
        """The data qubits that stand for the assignment but for its pivots, if any do."""
        codes, assignment = [], to_bits(self.encoding.model, assignment)
        for group in self.encoding.groups:
            row = tuple(assignment[item] for item in group.items)
            if row not in group.rows:
                return None
            codes.append(group.rows.index(row))
        if any(sum(codes[u] for u in own) != ones for own, ones in self.encoding.fixed_sizes):
            return None
        for own, size in self.encoding.bounded:
            if sum(codes[group] << k for k, group in enumerate(own)) >= size:
                return None
        state = 0
        for number, qubits in data_qubits(self.encoding).items():
            previous = self._previous[number]
            state |= (codes[number] ^ (0 if previous is None else codes[previous])) << qubits[0]
        return state

    def _begin(self) -> tuple[Workspace, Adder]:
        workspace = Workspace(self.space.bits, self._toffoli)
        kind = ToffoliAdder if self._toffoli else FourierAdder
        return workspace, kind(self.encoding, workspace)

    def _flip(self, qubits: Sequence[int], clean: Sequence[int]) -> list[Gate]:
        everywhere = [Gate("z", (0,)), Gate("x", (0,))] * 2
        return sign_flip(qubits, clean, self._toffoli) if qubits else everywhere


class _Test:
    """The logic that follows the sums. It marks where all `qubits` are 1, or if `negated` not.

    It marks the literal `also` too, which `marked` must rule out: where a qubit in `unless` is 0.
    """

    def __init__(
        self, workspace: Workspace, marked: Logic, controls: int, also: Logic | None = None
    ) -> None:
        self.never = marked == NEVER
        self.negated = isinstance(marked, Neg) and not isinstance(marked.arg, int)
        parts = factors(neg(marked) if self.negated else marked)
        literals = every([workspace.literal(part) for part in parts])
        if literals == NEVER:
            self.never, self.negated, literals = not self.negated, False, ALWAYS
        self.qubits = [workspace.ready(literal) for literal in factors(literals)]
        self.unless = [] if also is None else [workspace.ready(neg(also))]
        self.helper = [workspace.helper()] if len(self.qubits) + controls > 3 else []
        self.gates = workspace.gates
        self.end = workspace.end
