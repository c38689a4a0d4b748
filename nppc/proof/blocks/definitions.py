"""The gates that stdgates.inc lacks are what the other proofs take them for.

On three qubits, a definition is run on all eight inputs. A wider one is some ANDs, one gate on
three qubits, and the ANDs undone. That gate's controls must all be 1 just where its own are.
Each input has a first control that is 0, or none, so n + 1 cases cover them all. In each case the
controls past that first 0 are unknown, and three-valued logic must do without them.
"""

from collections.abc import Sequence
from functools import reduce
from operator import and_, or_

from nppc.proof.blocks.amplitudes import Refuted, State, distance, evolved
from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.machine import FLIPS, PlainGate, mirrored

DEFINITION_ERROR = 1e-14
"""How far a definition on three qubits may be from its meaning, in any amplitude."""

_CORES = {"mcx": "ccx", "and": "and", "ccz": "ccz", "mcz": "mcz"}
_MOST_TRIED = 64


def check_definition(name: str, arity: int, body: Sequence[PlainGate]) -> None:
    """The helpers are numbered on from `arity`. Gates within the body need their own check."""
    meant: PlainGate = name, tuple(range(arity)), None, ()
    if arity == 3:
        need(not any(gate[0] in _CORES for gate in body), "a definition rests on itself")
        for basis in range(8):
            # An `and` may flip the sign of a target that is 1 both before and after.
            _try(meant, body, {basis: 1}, either_sign=name == "and" and 4 <= basis < 7)
        return
    try:
        _check_wide(name, arity, body)
    except Unproved:
        controls = arity - (name in FLIPS)
        ones = (1 << controls) - 1
        tried = [ones, *(ones ^ 1 << qubit for qubit in range(controls)[:_MOST_TRIED])]
        tried = list(range(ones + 1)) if ones < 16 * _MOST_TRIED else tried
        _try(meant, body, {basis: 1 + basis / ones for basis in tried}, either_sign=False)
        raise


def _try(meant: PlainGate, body: Sequence[PlainGate], state: State, either_sign: bool) -> None:
    found, wanted = evolved(state, body), evolved(state, [meant])
    signs = (1, -1) if either_sign else (1,)
    gap = min(distance(found, {s: sign * a for s, a in wanted.items()}) for sign in signs)
    if gap > DEFINITION_ERROR:
        raise Refuted(f"the definition of `{meant[0]}` on {len(meant[1])} qubits is wrong")


def _check_wide(name: str, arity: int, body: Sequence[PlainGate]) -> None:
    wrong = f"the definition of `{name}` on {arity} qubits has another shape"
    controls = arity - (name in FLIPS)
    ands, middle = mirrored(body)
    need(len(middle) == 1 and all(not gate[3] for gate in body), wrong)
    ((core, operands, _, _),) = middle
    need(core == _CORES[name] and len(set(operands)) == len(operands) == 3, wrong)
    if name in FLIPS:
        need(operands[-1] == controls and all(controls not in gate[1] for gate in ands), wrong)
        operands = operands[:-1]

    # Bit i of a mask is the case in which control i is the first 0. The last case has none.
    cases = (2 << controls) - 1
    is_zero = {qubit: 1 << qubit for qubit in range(controls)}
    is_one = {qubit: cases >> qubit + 1 << qubit + 1 for qubit in range(controls)}
    for kind, (*inputs, target), _, _ in ands:
        need(kind in FLIPS and len({*inputs, target}) == len(inputs) + 1 <= 3, wrong)
        stays = reduce(or_, (is_zero.get(qubit, cases) for qubit in inputs), 0)
        flips = reduce(and_, (is_one.get(qubit, 0) for qubit in inputs), cases)
        zero, one = is_zero.get(target, cases), is_one.get(target, 0)
        is_zero[target], is_one[target] = zero & stays | one & flips, one & stays | zero & flips
    some_zero = reduce(or_, (is_zero.get(qubit, cases) for qubit in operands))
    all_one = reduce(and_, (is_one.get(qubit, 0) for qubit in operands))
    need((some_zero, all_one) == (cases >> 1, 1 << controls), wrong)
