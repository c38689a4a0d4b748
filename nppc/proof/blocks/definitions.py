"""Proofs that the decompositions of multi-controlled gates do what the other proofs assume.

A definition on three qubits is simulated on all eight inputs. A wider definition must consist of
some ANDs, one gate on two or three qubits, and the same ANDs undone. The controls of that middle
gate must all be 1 if and only if the n outer controls are. Each input has a first control that is
0, or has none, so n + 1 cases cover all inputs. In each case the controls after that first 0 are
unknown, and three-valued logic must reach the result without them.
"""

from collections.abc import Sequence
from functools import reduce
from operator import and_, or_

from nppc.proof.blocks.statevector import Refuted, State, distance, evolve
from nppc.proof.symbolic.execution import FLIPS, SIGNS, PlainGate, split_conjugation
from nppc.proof.symbolic.formulas import Unproved, ensure

DEFINITION_ERROR = 1e-14
"""The error allowed in any amplitude of a definition on three qubits."""

_MIDDLE_GATES = {"mcx": "ccx", "and": "and", "ccz": "ccz", "mcz": "mcz"}
"""The three-qubit gate in the middle of each wide gate's definition."""
_MAX_ZEROED_CONTROLS = 64
"""The search for a counterexample sets at most this many controls to 0, one at a time."""


def check_definition(name: str, arity: int, body: Sequence[PlainGate]) -> None:
    """Check that `body` implements the gate `name` on `arity` qubits.

    Borrowed ancillas are numbered from `arity` on. Non-standard gates within the body need their
    own check.
    """
    specified: PlainGate = name, tuple(range(arity)), None, ()
    if arity == 3:
        ensure(not any(gate[0] in _MIDDLE_GATES for gate in body), "a definition is circular")
        for basis in range(8):
            # An `and` may flip the sign of a target that is 1 both before and after.
            _compare_on_state(
                specified, body, {basis: 1}, either_sign=name == "and" and 4 <= basis < 7
            )
        return
    try:
        _check_wide(name, arity, body)
    except Unproved:
        controls = arity - (name in FLIPS)
        ones = (1 << controls) - 1
        tried = [ones, *(ones ^ 1 << qubit for qubit in range(controls)[:_MAX_ZEROED_CONTROLS])]
        tried = list(range(ones + 1)) if ones < 16 * _MAX_ZEROED_CONTROLS else tried
        _compare_on_state(
            specified, body, {basis: 1 + basis / ones for basis in tried}, either_sign=False
        )
        raise


def _compare_on_state(
    specified: PlainGate, body: Sequence[PlainGate], state: State, either_sign: bool
) -> None:
    """Raise `Refuted` unless the body acts on the state as the specified gate does."""
    found, expected = evolve(state, body), evolve(state, [specified])
    signs = (1, -1) if either_sign else (1,)
    error = min(distance(found, {s: sign * a for s, a in expected.items()}) for sign in signs)
    if error > DEFINITION_ERROR:
        raise Refuted(f"the definition of `{specified[0]}` on {len(specified[1])} qubits is wrong")


def _check_wide(name: str, arity: int, body: Sequence[PlainGate]) -> None:
    """Check a definition on more than three qubits, in three-valued logic."""
    wrong = f"the definition of `{name}` on {arity} qubits has an unexpected form"
    controls = arity - (name in FLIPS)
    ands, middle = split_conjugation(body)
    ensure(len(middle) == 1 and all(not gate[3] for gate in body), wrong)
    ((middle_name, operands, _, _),) = middle
    is_sign_flip = name in SIGNS and middle_name in SIGNS
    ensure(is_sign_flip or (middle_name, len(operands)) == (_MIDDLE_GATES[name], 3), wrong)
    ensure(len(set(operands)) == len(operands) <= 3, wrong)
    if name in FLIPS:
        ensure(operands[-1] == controls and all(controls not in gate[1] for gate in ands), wrong)
        operands = operands[:-1]

    # Bit i of a mask is the case in which control i is the first 0. The last case has none.
    cases = (2 << controls) - 1
    is_zero = {qubit: 1 << qubit for qubit in range(controls)}
    is_one = {qubit: cases >> qubit + 1 << qubit + 1 for qubit in range(controls)}
    for kind, (*inputs, target), _, _ in ands:
        ensure(kind in FLIPS and len({*inputs, target}) == len(inputs) + 1 <= 3, wrong)
        stays = reduce(or_, (is_zero.get(qubit, cases) for qubit in inputs), 0)
        flips = reduce(and_, (is_one.get(qubit, 0) for qubit in inputs), cases)
        zero, one = is_zero.get(target, cases), is_one.get(target, 0)
        is_zero[target], is_one[target] = zero & stays | one & flips, one & stays | zero & flips
    some_zero = reduce(or_, (is_zero.get(qubit, cases) for qubit in operands))
    all_one = reduce(and_, (is_one.get(qubit, 0) for qubit in operands))
    ensure((some_zero, all_one) == (cases >> 1, 1 << controls), wrong)
