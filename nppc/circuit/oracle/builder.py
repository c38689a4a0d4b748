"""The blocks of amplitude amplification (Brassard, Høyer, Mosca and Tapp).

    state preparation  A |0> = |s>, the uniform superposition of the searched states
    oracle             |x> -> (-1)**f(x) |x>:  compute the test f, flip the sign, uncompute
    diffuser           A (1 - 2|0><0|) A^-1 = 1 - 2|s><s|

Registers: `data` holds x, and `work` holds the ancillas, which start and end as 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from nppc.certificate import BlockHints
from nppc.circuit.arithmetic.adder import Adder, data_qubits
from nppc.circuit.arithmetic.comparisons import compute_test, widest_sum
from nppc.circuit.arithmetic.fourier import FourierAdder
from nppc.circuit.arithmetic.toffoli import ToffoliAdder
from nppc.circuit.arithmetic.workspace import Logic, Workspace, is_constant, qubit_of, sign_flip
from nppc.circuit.ir import Block, Call, Gate, Op, Plan, Register, Role, inverted
from nppc.circuit.oracle.readout import Readout, build_readout
from nppc.circuit.oracle.search_space import Space, space_of
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, NEVER, Not, conjoin, conjuncts, disjoin, negate
from nppc.model.model import Assignment, Model
from nppc.model.reductions import to_bits

_MAX_FOURIER_STATES = 2**18
"""Up to this many searched states, a state vector can hold the few qubits of Fourier arithmetic."""
_MAX_FOURIER_WIDTH = 40
"""Up to this many bits, the smallest angle of a sum stays well above the rounding of doubles."""

Arithmetic = Literal["fourier", "toffoli"]

Alternative = Callable[[Workspace], Logic]
"""Computes a formula over the data qubits of a plain encoding, for an oracle to mark as well."""


def chosen_arithmetic(encoding: Encoding, requested: str) -> Arithmetic:
    """Return the requested arithmetic. `auto` is Fourier for small problems, else Toffoli.

    Lattice rules always take Toffoli arithmetic.
    """
    if encoding.rules:
        return "toffoli"
    small = encoding.size <= _MAX_FOURIER_STATES and widest_sum(encoding) <= _MAX_FOURIER_WIDTH
    return "fourier" if requested == "fourier" or (requested == "auto" and small) else "toffoli"


class StatesUpTo(NamedTuple):
    """The set of states in which `qubits`, lowest first, hold a number of at most `most`."""

    qubits: tuple[int, ...]
    most: int

    def state(self, number: int) -> int:
        """Return the basis state in which the qubits hold `number`."""
        return sum((number >> k & 1) << qubit for k, qubit in enumerate(self.qubits))


@dataclass(frozen=True)
class OracleSpec:
    """The specification of a circuit's oracles: they flip the sign of the solutions of `model`."""

    builder: "OracleBuilder"
    model: Model
    extra_marked: tuple[StatesUpTo | None, ...] = (None,)
    """For each oracle: further states that it should mark, whether they are solutions or not."""
    counts: bool = False
    """Whether the marked states are counted, so that `Encoding.multiplicity` must be exact."""
    full_model: Model | None = None
    """The full model, if the initial state enforces some constraints.

    `model` then lacks those constraints, and has its copies expanded into binary items.
    """


@dataclass(frozen=True)
class OraclePlan(Plan):
    """The fields that all plans with an oracle share. `nppc.proof` checks each of them."""

    space: Space
    start: Block
    hints: BlockHints
    """The hints for all of the circuit's oracles."""


class OracleBuilder:
    """Builds the blocks of amplitude amplification for one encoding.

    The data qubits come first, then the ancillas, which every block but `readout` leaves clean.

    Oracle 0 marks the solutions, and oracle i >= 1 also marks `alternatives[i - 1]`. `controls` is
    the largest number of qubits by which the caller will control an oracle. The caller numbers
    those qubits from `num_qubits` on. If `flagged`, the block `sums` leaves the data unchanged, and
    computes the whole test into the ancilla `flag`.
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

        workspace, adder = self._new_adder()
        solution = compute_test(encoding, adder, workspace)
        if flagged:
            solution = workspace.literal(solution)
            if is_constant(solution) or qubit_of(solution) < bits:
                solution = workspace.copied(solution)
        adder.restore(range(bits) if alternatives or flagged else ())
        if flagged:
            for qubit in range(bits):
                workspace.materialise(qubit)
            self.flag = workspace.materialise(solution)
        self.hints = adder.hints(encoding.predicate)
        self._previous = {group: adder.previous(group) for group in encoding.searched_groups}
        self.sums = Block.for_role(
            Role.SUMS, tuple(workspace.gates), "Computes the sums into ancillas."
        )
        self._tests = [_MarkingLogic(workspace.continued(), solution, controls)]
        for alternative in alternatives:
            branch = workspace.continued()
            extra = branch.literal(alternative(branch))
            if is_constant(extra):
                self._tests.append(_MarkingLogic(branch, disjoin([solution, extra]), controls))
            else:
                self._tests.append(
                    _MarkingLogic(branch, conjoin([solution, negate(extra)]), controls, extra)
                )

        workspace, adder = self._new_adder()
        self.readout: Readout = build_readout(encoding, adder, workspace)
        # A sign flip on more than three qubits borrows an ancilla.
        diffuser_end = bits + 1 if bits + controls > 3 else bits
        self.num_qubits = max(workspace.end, diffuser_end, *(test.end for test in self._tests))

    @property
    def registers(self) -> tuple[Register, ...]:
        """Return the registers `data` and `work`."""
        bits = self.space.bits
        return Register("data", bits), Register("work", self.num_qubits - bits)

    @cached_property
    def start(self) -> Block:
        """Return the block that prepares the uniform superposition of the searched states."""
        gates = tuple(self.space.preparation())
        return Block.for_role(
            Role.START, gates, "Prepares the uniform superposition of the searched states."
        )

    @property
    def plan_fields(self) -> tuple[Space, Block, BlockHints]:
        """Return the fields of an `OraclePlan`."""
        return self.space, self.start, self.hints

    def oracle(self, controls: Sequence[int] = (), number: int = 0) -> Block:
        """Return oracle `number`, which flips the sign of its states if all `controls` are 1."""
        test = self._tests[number]
        compute: list[Op] = [Call(self.sums), *test.gates]
        clean = [
            *test.helper,
            *(qubit for qubit in self.idle_ancillas(number) if qubit not in controls),
        ]
        flips = [] if test.never else self._flip([*controls, *test.qubits], clean)
        for qubit in test.marked_if_zero:
            flips += [Gate("x", (qubit,)), *self._flip([*controls, qubit], clean)]
            flips.append(Gate("x", (qubit,)))
        if test.negated and not test.never:
            flips += self._flip(controls, clean)
        ops = (*compute, *flips, *inverted(compute)) if flips else ()
        return Block.for_role(Role.ORACLE, ops, "Flips the sign of solutions.")

    def idle_ancillas(self, number: int = 0) -> range:
        """Return the ancillas that oracle `number` leaves unused, which may serve as controls."""
        return range(self._tests[number].end, self.num_qubits)

    def reflection(self) -> Block:
        """Return the block that applies 1 - 2|0><0| to the data qubits."""
        data = range(self.space.bits)
        nots = [Gate("x", (qubit,)) for qubit in data]
        flip = sign_flip(data, range(len(data), self.num_qubits), self._toffoli)
        return Block.for_role(
            Role.ZERO_REFLECTION, (*nots, *flip, *nots), "Flips the sign of all zeros."
        )

    def diffuser(self, start: Block | None = None) -> Block:
        """Return the block that applies 1 - 2|s><s|, for the state s that `start` prepares.

        This is Grover's diffuser times -1, so it must never be controlled.
        """
        start = start or self.start
        ops = Call(start, inverse=True), *self.reflection().ops, Call(start)
        return Block.for_role(Role.DIFFUSER, ops, "Reflects about the initial state.")

    @property
    def details(self) -> dict[str, object]:
        """Return the facts that every strategy with an oracle reports."""
        size = {"searched_bits": self.space.bits, "searched_states": self.space.size}
        return {"arithmetic": self.arithmetic, **size}

    def state_of(self, assignment: Assignment) -> int | None:
        """Return the basis state of the data that encodes the assignment, or None if none does.

        The assignment's pivots are ignored, since they have no data qubits. An assignment that
        breaks an exact lattice rule has no state.
        """
        codes, assignment = [], to_bits(self.encoding.model, assignment)
        for group in self.encoding.groups:
            row = tuple(assignment[item] for item in group.items)
            if row not in group.rows:
                return None
            codes.append(group.rows.index(row))
        for members, ones in self.encoding.fixed_sizes:
            if sum(codes[group] for group in members) != ones:
                return None
        for members, size in self.encoding.bounded_numbers:
            if sum(codes[group] << k for k, group in enumerate(members)) >= size:
                return None
        for rule in reversed(self.encoding.rules):
            codes[rule.group] ^= rule.top_bit(codes)
            if rule.is_exact and codes[rule.group]:
                return None
        state = 0
        for number, qubits in data_qubits(self.encoding).items():
            previous = self._previous[number]
            state |= (codes[number] ^ (0 if previous is None else codes[previous])) << qubits[0]
        return state

    def _new_adder(self) -> tuple[Workspace, Adder]:
        workspace = Workspace(self.space.bits, self._toffoli)
        adder_class = ToffoliAdder if self._toffoli else FourierAdder
        return workspace, adder_class(self.encoding, workspace)

    def _flip(self, qubits: Sequence[int], clean: Sequence[int]) -> list[Gate]:
        """Return gates that flip the sign if all `qubits` are 1, or always if there are none."""
        minus_identity = [Gate("z", (0,)), Gate("x", (0,))] * 2
        return sign_flip(qubits, clean, self._toffoli) if qubits else minus_identity


class _MarkingLogic:
    """The gates between an oracle's sums and its sign flip, and the qubits that the flip reads.

    The formula `marked` holds if all `qubits` are 1 or, if `negated`, if not all are 1. The oracle
    also marks the states in which the literal `also` holds, which `marked` must exclude. Those are
    the states in which the qubit in `marked_if_zero` is 0.
    """

    def __init__(
        self, workspace: Workspace, marked: Logic, controls: int, also: Logic | None = None
    ) -> None:
        self.never = marked == NEVER
        self.negated = isinstance(marked, Not) and not isinstance(marked.arg, int)
        terms = conjuncts(negate(marked) if self.negated else marked)
        literals = conjoin([workspace.literal(term) for term in terms])
        if literals == NEVER:
            self.never, self.negated, literals = not self.negated, False, ALWAYS
        self.qubits = [workspace.materialise(literal) for literal in conjuncts(literals)]
        self.marked_if_zero = [] if also is None else [workspace.materialise(negate(also))]
        self.helper = [workspace.helper()] if len(self.qubits) + controls > 3 else []
        self.gates = workspace.gates
        self.end = workspace.end


@dataclass(frozen=True)
class ControlledOracle:
    """An oracle that acts only if all its `controls` are 1."""

    block: Block
    controls: tuple[int, ...]

    @cached_property
    def enabled(self) -> Block:
        """Return the block with its controls set to 1, which is a plain oracle on the data."""
        return with_ones(self.block, self.controls)

    def as_bit_flip(self) -> list[Op]:
        """Return ops that XOR the oracle's answer into the last control, instead of the sign."""
        hadamard = Gate("h", self.controls[-1:])
        return [hadamard, Call(self.block), hadamard]


def with_ones(block: Block, ones: Sequence[int]) -> Block:
    """Return the block between X gates that set the qubits `ones` from 0 to 1 while it acts."""
    flips = [Gate("x", (qubit,)) for qubit in ones]
    return block.with_ops((*flips, Call(block), *flips)) if ones else block


def controlled_oracle(builder: OracleBuilder, *controls: int) -> ControlledOracle:
    """Return the builder's oracle, controlled by these qubits."""
    note = "Flips the sign of solutions, if its controls are 1."
    return ControlledOracle(
        Block.for_role(Role.CONTROLLED_ORACLE, builder.oracle(controls).ops, note), controls
    )
