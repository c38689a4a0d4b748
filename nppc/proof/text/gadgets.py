"""The proof that a circuit with measurement gadgets acts as the unitary circuit it came from.

The two circuits are read side by side. A gadget starts with a Hadamard on its target. It ends with
a measurement, or else with the gate after its second Hadamard. Simulation on every input, and for
both results of the measurement, shows which of these it is, up to a global phase:

    and      |a b 0>      ->  |a b ab>
    unand    |a b ab>     ->  |a b 0>
    cccz     |a b c d 0>  ->  (-1)**abcd |a b c d 0>

So each gadget is correct only if its target holds the right value. The ancillas that a gate borrows
are 0 by the other proofs. For any other target, symbolic execution of the unitary circuit must show
the value. A qubit holds an XOR of unknown bits and of ANDs, each represented by a random 256-bit
fingerprint.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from random import Random

from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op
from nppc.proof.blocks.statevector import Refuted, distance, evolve
from nppc.proof.symbolic.execution import FLIPS, SIGNS
from nppc.proof.text.gates import FEEDBACK, body_of, corrections

_ROUNDING = 1e-13

_Values = dict[int, int]
"""The fingerprint of each qubit's value. It is 0 or absent for the constant 0, and 1 for 1."""
_Ops = Iterator[Op | Measure]


def check_gadgets(unitary: Circuit, measured: Circuit, feedback_bit: int) -> None:
    """Raise `Refuted` unless each gate of `unitary` is kept, or replaced by gadgets that fit it."""
    _require(measured.num_bits == unitary.num_bits, "the gadgets change the size of `out`")
    proof, written = _GadgetProof(unitary.num_qubits), iter(measured.ops)
    first_final = len(unitary.ops)
    while first_final and proof.keeps_the_basis(unitary.ops[first_final - 1]):
        first_final -= 1
    values: _Values = {}
    for position, op in enumerate(unitary.ops):
        proof.is_final = position >= first_final
        proof.match([op], written, values)
    _require(next(written, None) is None, "the circuit with gadgets has further gates")
    last_bits = set()
    for op in reversed(measured.ops):
        if not isinstance(op, Measure):
            break
        last_bits.add(op.bit)
    _require(feedback_bit in last_bits, "a mid-circuit measurement is left in `out`")


def _require(holds: object, reason: str) -> None:
    if not holds:
        raise Refuted(reason)


class _GadgetProof:
    """Compares unitary ops with their replacements, and tracks the value of each qubit."""

    def __init__(self, first_spare: int) -> None:
        self.is_final = False
        """Whether only classical gates and phases follow, so that a control may be measured."""
        self._first_spare = first_spare
        self._rng = Random(1)
        self._ands: dict[frozenset[int], int] = {}
        self._effects = cache(self._effects_of)
        self._block_keeps_the_basis = cache(
            lambda block: all(map(self.keeps_the_basis, reversed(block.ops)))
        )

    def keeps_the_basis(self, op: Op | Measure) -> bool:
        """Return whether the op maps basis states to basis states."""
        if isinstance(op, Call):
            return self._block_keeps_the_basis(op.block)
        return isinstance(op, Measure) or op.name not in ("h", "rx", "ry", "reset")

    def match(self, ops: Sequence[Op | Measure], written: _Ops, values: _Values) -> None:
        """Check that the next `written` ops act as `ops`, and update `values`."""
        for op in ops:
            found = next(written, None)
            if isinstance(op, Call):
                if not isinstance(found, Call) or found[1:] != (False, op.times):
                    raise Refuted(f"the circuit with gadgets lacks a call of `{op.block.name}`")
                self._match_call(op, found.block, values)
            elif isinstance(op, Measure):
                _require(found == op, "the circuit with gadgets measures another qubit")
            else:
                before = values.get(op.qubits[-1], 0)
                self._execute(op, values)
                if found != op:
                    self._match_replacement(
                        op, found, written, before, values.get(op.qubits[-1], 0)
                    )

    def _match_body(self, call: Call, block: Block, values: _Values) -> None:
        written = iter(block.ops)
        self.match(body_of(call), written, values)
        _require(next(written, None) is None, f"`{block.name}` has further gates among its gadgets")

    def _match_call(self, call: Call, block: Block, values: _Values) -> None:
        """Check the replacement of a call, and update `values`.

        A nested or repeated block is checked once on unknown values. The set of qubits that may be
        1 grows until a repetition keeps it, so that the check covers every repetition.
        """
        if call.times == 1 and not any(isinstance(op, Call) for op in call.block.ops):
            self._match_body(call, block, values)
        elif call.times:
            nonzero = frozenset(qubit for qubit in call.block.qubits if values.get(qubit))
            while True:
                changed = self._effects(call._replace(times=1), block, nonzero, self.is_final)
                if call.times == 1 or nonzero.issuperset(changed):
                    break
                nonzero = nonzero.union(changed)
            values.update(
                {q: self._unknown() if may_be_1 else 0 for q, may_be_1 in changed.items()}
            )

    def _effects_of(
        self, call: Call, block: Block, nonzero: frozenset[int], is_final: bool
    ) -> dict[int, bool]:
        """Check a block on unknown values. Return whether each qubit that it changes may be 1.

        `is_final` is part of the cache's key.
        """
        before = {qubit: self._unknown() for qubit in nonzero}
        self._match_body(call, block, after := dict(before))
        return {q: bool(value) for q, value in after.items() if value != before.get(q, 0)}

    def _execute(self, gate: Gate, values: _Values) -> None:
        """Update `values` by a gate of the unitary circuit."""
        *controls, target = gate.qubits
        if gate.name in FLIPS:
            inputs = frozenset([values.get(control, 0) for control in controls])
            if len(controls) < 2 or 0 in inputs:
                product = min(inputs, default=1)
            else:
                product = self._ands.get(inputs) or self._ands.setdefault(inputs, self._unknown())
            values[target] = values.get(target, 0) ^ product
        elif not self.keeps_the_basis(gate):
            values[target] = self._unknown()

    def _match_replacement(
        self, gate: Gate, first: Op | Measure | None, written: _Ops, before: int, after: int
    ) -> None:
        """Check that ANDs into clean ancillas, one central step and their un-ANDs act as the gate.

        `before` and `after` are the values of the gate's target.
        """
        name, qubits = gate.name, gate.qubits
        where = f"the `{name}` on qubit {qubits[-1]}"
        wrong = f"the gadgets for {where} do not act as that gate"
        _require(name in FLIPS or name in SIGNS, wrong)
        target = qubits[-1] if name in FLIPS else None
        controls = {qubit for qubit in qubits if qubit != target}
        # For each qubit that may be read: the controls whose AND it holds.
        products = {qubit: {qubit} for qubit in controls}
        is_applied = False
        while not is_applied or len(products) > len(controls):
            kind, (*inputs, output) = _next_step(first or next(written, None), written, where)
            first = None
            if kind == "cz":
                inputs.append(output)
            _require(all(qubit in products for qubit in inputs), wrong)
            product = set[int]().union(*(products[qubit] for qubit in inputs))
            is_clean = output not in products and (
                output in gate.helpers or output >= self._first_spare
            )
            if kind == "and" and is_clean:
                products[output] = product
            elif kind == "unand" and output not in qubits:
                _require(products.pop(output, None) == product, wrong)
            else:
                _require(not is_applied and product == controls, wrong)
                is_applied = True
                if target is None:
                    _require(kind == "cz" or (kind == "cccz" and is_clean), wrong)
                    continue
                _require(output == target and kind not in ("cz", "cccz"), wrong)
                if kind == "and" and before:
                    raise Refuted(f"{where} became an AND, but its target is not known to be 0")
                if kind == "unand" and after:
                    raise Refuted(f"{where} became an un-AND, but does not clear its target")
                if kind == "if_cx" and not self.is_final:
                    raise Refuted(f"a control of {where} is measured while its phase matters")

    def _unknown(self) -> int:
        return self._rng.getrandbits(256)


def _next_step(first: Op | Measure | None, written: _Ops, where: str) -> tuple[str, list[int]]:
    """Read one gadget or gate, and return what it is, and its qubits with the target last."""
    if isinstance(first, Gate) and first.name in ("ccx", "cz", "if_cx"):
        return first.name, list(first.qubits)
    if not (isinstance(first, Gate) and first.name == "h"):
        raise Refuted(f"a gadget for {where} is missing")
    numbers, hadamards = {first.qubits[0]: 0}, 1
    gates: list[tuple[object, ...]] = [("h", (0,), None)]
    for op in written:
        if not isinstance(op, Gate):
            break
        qubits = tuple([numbers.setdefault(qubit, len(numbers)) for qubit in op.qubits])
        gates.append((op.name, qubits, op.angle))
        if op.name in FEEDBACK or hadamards == 2:
            if kind := _gadget_kind(tuple(gates), len(numbers) - 1):
                target, *inputs = numbers
                return kind, [*inputs, target]
            break
        hadamards += op.name == "h"
    raise Refuted(f"a gadget for {where} gives a wrong state on some input")


@lru_cache(maxsize=64)
def _gadget_kind(plain: tuple[tuple[object, ...], ...], inputs: int) -> str | None:
    """Return which gadget the gates are, if any. Qubit 0 is the target, and the inputs follow."""
    gates = [Gate._make((*gate, ())) for gate in plain]
    feedback = gates.pop() if gates[-1].name in FEEDBACK else None
    kind = {(2, False): "and", (2, True): "unand", (4, True): "cccz"}.get((inputs, bool(feedback)))
    if not kind:
        return None
    phases: dict[int, complex] = {}
    for value in range(1 << inputs):
        product = int(value == (1 << inputs) - 1)
        state = evolve({value << 1 | (product if kind == "unand" else 0): 1}, gates)
        outcomes = [state]
        if feedback:
            mask = 1 << feedback.qubits[0]
            zero, one = ({s: a for s, a in state.items() if s & mask == m} for m in (0, mask))
            outcomes = [zero, evolve(one, corrections(feedback))]
        basis = value << 1 | (product if kind == "and" else 0)
        sign = -1 if kind == "cccz" and product else 1
        for result, found in enumerate(outcomes):
            amplitude = sign * phases.setdefault(result, found.get(basis, 0))
            if distance(found, {basis: amplitude} if amplitude else {}) > _ROUNDING:
                return None
    return kind
