"""From a block's gates, and hints, to the set of states that it marks. No model is in sight."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor
from typing import NamedTuple

from nppc.proof.symbolic import coding
from nppc.proof.symbolic.diagrams import Premises
from nppc.proof.symbolic.formulas import LinearForm, Statement, need
from nppc.proof.symbolic.hints import BlockHints, GroupCoding, Placement
from nppc.proof.symbolic.machine import Machine, PlainGate, mirrored
from nppc.proof.symbolic.spaces import SpaceFactor
from nppc.proof.symbolic.sums import Computation
from nppc.proof.symbolic.theory import SumTheory


@dataclass(frozen=True)
class SearchedSet:
    """The states of the space whose codes are all valid, as the choices of one code for each group
    that meet `space` and make `congruence` 0 mod 2**len(`pivots`). One choice is one state.
    """

    theory: SumTheory
    """It has each group's number of codes, and says what the derived values are."""
    groups: tuple[GroupCoding, ...]
    pivots: tuple[int, ...]
    congruence: LinearForm
    space: Statement


@dataclass(frozen=True)
class MarkedSet:
    """An oracle flips the sign of the states of `searched` that meet `test`. It leaves all other
    states of the space, and every ancilla, as they were.
    """

    searched: SearchedSet
    test: Statement
    error: float
    """The gates differ from ones that do just that by at most this much, in operator norm."""


class AlsoMarked(NamedTuple):
    """The states in which `qubits`, lowest first, hold a number of at most `most`."""

    qubits: tuple[int, ...] = ()
    most: int = -1


def marks_nothing(gates: Sequence[PlainGate], inputs: int, ones: Iterable[int] = ()) -> bool:
    """Whether the sign cancels on the symbols alone, as it does where a control is 0."""
    compute, flip = mirrored(gates)
    machine = Machine(inputs, ones)
    machine.run(compute)
    return not reduce(xor, machine.sign_of(flip), 0)


def read_oracle(
    gates: Sequence[PlainGate],
    hints: BlockHints,
    factors: Sequence[SpaceFactor],
    ones: Iterable[int] = (),
    also: AlsoMarked = AlsoMarked(),  # noqa: B008
) -> MarkedSet:
    """`ones` are controls that are 1. The oracle must mark `also` too, which the result omits."""
    compute, flip = mirrored(gates)
    done = Computation(compute, hints, _inputs(factors), ones)
    searched, unguarded = _searched(done, hints, factors)
    logic, signs = done.logic, done.machine.sign_of(flip)
    if len(signs) == 1:
        marked = list(done.conjuncts(signs[0]))
    else:
        marked = [reduce(lambda a, b: logic.same(a, b) ^ 1, map(done.function, signs), 0)]
    extra = logic.at_most([done.function(2 << qubit) for qubit in also.qubits], also.most)
    valid = {u: logic.at_most(done.code(u), g.size - 1) for u, g in enumerate(hints.groups)}

    # The facts on sums hold only for valid codes, so these two claims do without them.
    need(all(map(Premises(logic, [extra]).imply, marked)), "a state is not marked that should be")
    rejected = map(Premises(logic, [*marked, extra ^ 1]).imply, (valid[u] for u in unguarded))
    need(all(rejected), "an unused code may be marked")
    test, statement = done.test(hints.test)
    facts = [*done.facts, extra ^ 1]
    for given, goals in ((marked, test), (test, marked)):
        shown = Premises(logic, [*facts, *given]).imply_all(goals)
        need(shown, "the sign does not follow from the sums")
    return MarkedSet(searched, statement, done.error)


def read_readout(
    gates: Sequence[PlainGate],
    hints: BlockHints,
    factors: Sequence[SpaceFactor],
    placements: Sequence[Placement],
    wires: Sequence[Sequence[int | None]],
    values: int,
) -> SearchedSet:
    """Measuring `wires[field]` gives the field's entry in `placements`, of so many `values`."""
    done = Computation(gates, hints, _inputs(factors))
    searched, unguarded = _searched(done, hints, factors)
    need([len(own.rows) for own in placements] == searched.theory.sizes, "the groups differ")
    out = [[0 if qubit is None else done.machine.wires[qubit] for qubit in own] for own in wires]
    coding.check_fields(done.machine, done.codes, placements, out, values, unguarded)
    return searched


def check_turn(gates: Sequence[PlainGate], hints: BlockHints, inputs: int) -> list[LinearForm]:
    """Where the sums that it gives are all 0, the gates change no data, and only a shared phase."""
    done = Computation(gates, hints, inputs)
    machine = done.machine
    zeros = {value for outputs in done.outputs for value in outputs}
    need(zeros == {wave.read for wave in machine.waves.values()}, "a turn is not read plainly")
    need(all(machine.wires[q] == 2 << q for q in range(inputs)), "the turn changes the data")
    signs = [*machine.signs, *(value for residue in done.residues for value in residue or ())]
    shared = None not in done.residues and reduce(xor, signs, 0) < 2
    shared &= set(machine.turned) <= {0, 1, *zeros}
    need(shared, "the turn may leave a phase on a solution")
    return done.forms


def _inputs(factors: Sequence[SpaceFactor]) -> int:
    qubits = sorted(qubit for factor in factors for qubit in factor.qubits)
    need(qubits == list(range(len(qubits))), "the space is no product on the data qubits")
    return len(qubits)


def _searched(
    done: Computation, hints: BlockHints, factors: Sequence[SpaceFactor]
) -> tuple[SearchedSet, list[int]]:
    congruence = LinearForm()
    if hints.pivots:
        congruence = done.forms[0]
        coding.check_pivots(hints.pivots, congruence, done.outputs[0], len(hints.groups))
    space, unguarded = coding.searched(done.theory, hints, factors)
    return SearchedSet(done.theory, hints.groups, hints.pivots, congruence, space), unguarded
