"""Measurement-based uncomputation: a circuit's Toffolis, replaced by gadgets with fewer T gates.

| Gadget | Acts as                                     | T | Source                 |
|--------|---------------------------------------------|---|------------------------|
| AND    | A Toffoli whose target is 0 before          | 4 | Gidney's temporary AND |
| un-AND | A Toffoli whose target is 0 after           | 0 | The same               |
| CCCZ   | A sign flip on four qubits, with an ancilla | 6 | Gidney and Jones       |

The AND applies T or its inverse to four parities. The un-AND measures ab in the X basis, which
leaves either no phase or (-1)**ab, and a conditional `cz` corrects the latter. The CCCZ uses

    i**(ab ^ cd) = i**ab i**cd (-1)**abcd

Symbolic execution of the gates shows whether a target is 0 before or after its Toffoli. A qubit's
value is an XOR of unknown bits and of ANDs. Each of those is represented by a random 128-bit
number, so that equal values cancel. A gate that creates superposition gives a new unknown.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from itertools import takewhile
from random import Random
from typing import assert_never, cast

from nppc.circuit.gates import GATES, GateName
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Register, inverted

_ONE = 1

FEEDBACK = frozenset({"if_cx", "clear_cz", "clear_cz2"})
"""The gates that measure their first qubit, and apply `conditional_gates` if the result is 1."""


def conditional_gates(gate: Gate) -> list[Gate]:
    """Return the gates that a feedback gate applies if its measurement gives 1."""
    measured, *others = gate.qubits
    if gate.name == "if_cx":
        return [Gate("cx", tuple(others))]
    pairs = zip(others[::2], others[1::2], strict=True)
    return [*(Gate("cz", pair) for pair in pairs), Gate("x", (measured,))]


def and_gates(a: int, b: int, target: int) -> list[Gate]:
    """Return gates that compute a AND b into a target that is 0, with four T gates."""
    return _on_target(target, "h", "t", b, "tdg", a, "t", b, "tdg", "h", "sdg")


def unand_gates(a: int, b: int, target: int) -> list[Gate]:
    """Return gates that reset a target that holds a AND b, with no T gate."""
    return [Gate("h", (target,)), Gate("clear_cz", (target, a, b))]


def cccz_gates(a: int, b: int, c: int, d: int, clean: int) -> list[Gate]:
    """Return gates that flip the sign if a, b, c and d are all 1, with six T gates."""
    phases = _on_target(clean, "h", "t", b, "tdg", a, "t", b, c, "t", d, "tdg", c, "t", d, "h")
    return [*phases, Gate("clear_cz2", (clean, a, b, c, d))]


def _on_target(target: int, *steps: str | int) -> list[Gate]:
    """Return a gate on `target` for each name in `steps`, and a `cx` from each qubit in them."""
    alone = (target,)
    return [
        Gate("cx", (step, target)) if isinstance(step, int) else Gate(cast(GateName, step), alone)
        for step in steps
    ]


_Values = dict[int, int]
"""The symbolic value of each qubit that may be nonzero."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredCircuit(Circuit):
    """A circuit that uncomputes by mid-circuit measurement."""

    unitary: Circuit
    """The unitary circuit from which this one was derived. Both have the same outcomes."""
    feedback_bit: int
    """The bit of `out` that receives the mid-circuit results. A final measurement overwrites it."""
    step: tuple[Op, ...]
    """The ops of one iteration, after the replacement."""


def with_measurements(circuit: Circuit, step: Sequence[Op] = ()) -> MeasuredCircuit:
    """Return the circuit with its Toffolis replaced by gadgets.

    `step` has the ops of one iteration, which are converted too so that their cost can be reported.
    """
    rewriter = _GadgetRewriter(circuit.num_qubits)
    values: _Values = {}
    first_final = len(circuit.ops) - len(list(takewhile(_keeps_the_basis, reversed(circuit.ops))))
    ops: list[Op | Measure] = []
    for position, op in enumerate(circuit.ops):
        rewriter.is_final = position >= first_final
        ops += [op] if isinstance(op, Measure) else rewriter.run([op], values)
    rewriter.is_final = False
    for op in step:
        if isinstance(op, Call) and (op.block, op.inverse) not in rewriter.calls:
            rewriter.run(
                [op], {qubit: rewriter.unknown() for qubit in range(circuit.registers[0].size)}
            )
    new_step = (
        Call(rewriter.calls[op.block, op.inverse]) if isinstance(op, Call) else op for op in step
    )
    inherited = {field.name: getattr(circuit, field.name) for field in fields(Circuit)}
    inherited |= {
        "ops": tuple(ops),
        "registers": (*circuit.registers, Register("spare", rewriter.spares)),
    }
    bit = next(op.bit for op in circuit.ops if isinstance(op, Measure))
    return MeasuredCircuit(**inherited, unitary=circuit, feedback_bit=bit, step=tuple(new_step))


def _keeps_the_basis(op: Op | Measure) -> bool:
    """Return whether the op maps basis states to basis states."""
    if isinstance(op, Call):
        return all(map(_keeps_the_basis, reversed(op.block.ops)))
    return isinstance(op, Measure) or GATES[op.name].action not in ("hadamard", "other")


class _GadgetRewriter:
    """Replaces Toffolis by gadgets, while it tracks the symbolic value of each qubit."""

    def __init__(self, first_spare: int) -> None:
        self.spares = 0
        """The number of additional clean ancillas that the gadgets need."""
        self.is_final = False
        """Whether phases no longer matter, so that any qubit may be measured."""
        self.calls: dict[tuple[Block, bool], Block] = {}
        self._first_spare = first_spare
        self._rng = Random(0)
        self._ands: dict[frozenset[int], int] = {}
        self._qubits: dict[Block, frozenset[int]] = {}
        self._known: dict[tuple[Call, bool, frozenset[int]], tuple[Block, dict[int, bool]]] = {}

    def run(self, ops: Iterable[Op], values: _Values) -> list[Op]:
        """Return the rewritten ops, and update `values` to the state after them."""
        rewritten: list[Op] = []
        for op in ops:
            if isinstance(op, Call):
                block = self.calls[op.block, op.inverse] = self._call(op, values)
                rewritten.append(Call(block, times=op.times))
                continue
            match action := GATES[op.name].action:
                case "flip" | "and":
                    rewritten += self._flip(op, values)
                case "sign" if len(op.qubits) > 2:
                    rewritten += self._sign(op)
                case "sign" | "phase" | "rz":
                    rewritten.append(op)
                case "hadamard" | "other":
                    values[op.qubits[-1]] = self.unknown()
                    rewritten.append(op)
                case _:
                    assert_never(action)
        return rewritten

    def _call(self, call: Call, values: _Values) -> Block:
        """Return the rewritten block of a call, and update `values`.

        A nested or repeated block is run on unknowns, once for all calls that have the same qubits
        at 0.
        """
        block = call.block
        if call.times == 1 and not any(isinstance(op, Call) for op in block.ops):
            rewritten, earlier = (
                self._rewritten_block(call, values),
                self.calls.get((block, call.inverse)),
            )
            return earlier if earlier and earlier.ops == rewritten.ops else rewritten
        if block not in self._qubits:
            self._qubits[block] = frozenset(block.qubits)
        nonzero = self._qubits[block].intersection(values)
        while True:
            if (key := (call._replace(times=1), self.is_final, nonzero)) not in self._known:
                before = {qubit: self.unknown() for qubit in nonzero}
                rewritten = self._rewritten_block(call, after := dict(before))
                changed = {
                    q: q in after for q in nonzero | after.keys() if before.get(q) != after.get(q)
                }
                self._known[key] = rewritten, changed
            rewritten, changed = self._known[key]
            if call.times <= 1 or nonzero.issuperset(changed):
                break
            nonzero = nonzero.union(changed)
        for qubit, may_be_one in changed.items() if call.times else ():
            _set(values, qubit, self.unknown() if may_be_one else 0)
        return rewritten

    def _rewritten_block(self, call: Call, values: _Values) -> Block:
        ops = inverted(call.block.ops) if call.inverse else call.block.ops
        return call.block.with_ops(self.run(ops, values))

    def _flip(self, gate: Gate, values: _Values) -> Sequence[Gate]:
        """Return the replacement for an X with any number of controls, and update `values`."""
        *controls, target = gate.qubits
        was_zero = target not in values
        if len(controls) < 2:
            added = values.get(controls[0], 0) if controls else _ONE
            _set(values, target, values.get(target, 0) ^ added)
            return (gate,)
        inputs = frozenset([values.get(control, 0) for control in controls])
        if inputs not in self._ands:
            self._ands[inputs] = 0 if 0 in inputs else self.unknown()
        _set(values, target, values.get(target, 0) ^ self._ands[inputs])
        before, (a, b), after = self._and_tree(controls, 2, gate.helpers)
        if self.is_final:
            return [*before, Gate("if_cx", (a, b, target)), *after]
        if was_zero or target not in values:
            return [*before, *(and_gates if was_zero else unand_gates)(a, b, target), *after]
        return [*before, Gate("ccx", (a, b, target)), *after]

    def _sign(self, gate: Gate) -> list[Gate]:
        """Return the replacement for a sign flip on three or more qubits."""
        keep = 2 if len(gate.qubits) == 3 else 4
        before, remaining, after = self._and_tree(gate.qubits, keep, gate.helpers)
        if keep == 2:
            return [*before, Gate("cz", tuple(remaining)), *after]
        a, b, c, d = remaining
        return [
            *before,
            *cccz_gates(a, b, c, d, self._clean_ancilla(len(gate.qubits) - 4, gate.helpers)),
            *after,
        ]

    def _and_tree(
        self, qubits: Sequence[int], keep: int, helpers: Sequence[int]
    ) -> tuple[list[Gate], list[int], list[Gate]]:
        """Reduce the AND of `qubits` to the AND of `keep` qubits, by a tree of temporary ANDs.

        Return the gates that compute the tree, those qubits, and the gates that uncompute it.
        """
        live, joins = deque(qubits), []
        for number in range(len(qubits) - keep):
            joins.append((live.popleft(), live.popleft(), self._clean_ancilla(number, helpers)))
            live.append(joins[-1][2])
        before = [gate for join in joins for gate in and_gates(*join)]
        return before, list(live), [gate for join in reversed(joins) for gate in unand_gates(*join)]

    def _clean_ancilla(self, number: int, helpers: Sequence[int]) -> int:
        """Return clean ancilla `number`: one of the gate's helpers, or else a spare qubit."""
        if number < len(helpers):
            return helpers[number]
        self.spares = max(self.spares, number - len(helpers) + 1)
        return self._first_spare + number - len(helpers)

    def unknown(self) -> int:
        """Return a new symbolic value."""
        return self._rng.getrandbits(128)


def _set(values: _Values, qubit: int, value: int) -> None:
    if value:
        values[qubit] = value
    else:
        values.pop(qubit, None)
