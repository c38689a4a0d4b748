"""The proof that a circuit on a line acts as the circuit before its layout.

The router's hints give the order of the qubits before and after each routed block. Between two
calls, both circuits are runs of `cx` and one-qubit gates, which are compared as sums over paths:

- A wire holds an XOR of variables, and `x` and `cx` change only that. So swaps leave no trace.
- A diagonal gate adds a phase that depends on its wire's XOR.
- Any other gate replaces the XOR by a new variable, which is named by the gate and by that XOR.

Two runs are the same operator, up to a global phase, if they name the same variables, add the same
phases, measure the same XORs, and leave each qubit's XOR on the wire that the hints give it.

Runs without such a proof are simulated on random basis states, and a small circuit as a whole.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from random import Random

import numpy as np

from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Symbol
from nppc.circuit.line.hints import Order, RoutingHint
from nppc.circuit.lowering import definition
from nppc.proof.blocks.definitions import check_definition
from nppc.proof.blocks.factored import FactoredState
from nppc.proof.blocks.statevector import TOLERANCE, Refuted, evolve
from nppc.proof.symbolic.execution import FLIPS, HALF_TURNS, SIGNS
from nppc.proof.symbolic.formulas import Unproved, ensure
from nppc.proof.text.gates import body_of, standard_gates

_TRIALS = 24
_MAX_TRIAL_WORK = 2_000_000
"""The simulation of one run ends once its gates have acted on this many amplitudes."""
_MAX_VECTOR_QUBITS = 20
_MAX_VECTOR_WORK = 2**29
"""A whole circuit is simulated if its gates times its amplitudes stay within this."""

_Run = list[Gate | Measure]
_Hints = Mapping[Block | None, RoutingHint]


def check_routing(circuit: Circuit, routed: Circuit, hints: _Hints) -> None:
    """Check that `routed` joins only neighbours, and has the same distribution of `out`.

    Raise `Refuted` if it does not, and `Unproved` if only simulation found no difference.
    """
    if routed.num_bits != circuit.num_bits:
        raise Refuted("the layout changes the size of `out`")
    _check_neighbours(routed.ops, set())
    proof = _RoutingProof(hints, circuit.num_qubits)
    proof.compare("the circuit", circuit.ops, None, routed.ops)
    if proof.gap:
        expected, found = _distribution(circuit), _distribution(routed)
        if not (expected and found):
            raise Unproved(f"{proof.gap}; the whole circuit is too large to simulate")
        if max(abs(expected[key] - found[key]) for key in {*expected, *found}) > TOLERANCE:
            raise Refuted("the layout changes the distribution of `out`")
        raise Unproved(f"{proof.gap}; simulation gives the same distribution of `out`")


def _check_neighbours(ops: Iterable[Op | Measure], seen: set[Block]) -> None:
    for op in ops:
        if isinstance(op, Gate) and max(op.qubits) - min(op.qubits) > 1:
            raise Refuted(f"a `{op.name}` joins the wires {op.qubits}, which are not neighbours")
        if isinstance(op, Call) and op.block not in seen:
            seen.add(op.block)
            _check_neighbours(op.block.ops, seen)


class _RoutingProof:
    """Compares each block with its routed form, once."""

    def __init__(self, hints: _Hints, num_qubits: int) -> None:
        self.gap = ""
        """Why the first part without a proof has none."""
        self._hints, self._qubits = hints, list(range(num_qubits))
        self._compared: set[tuple[Block | Gate, Block]] = set()

    def compare(
        self,
        title: str,
        ops: Sequence[Op | Measure],
        key: Block | None,
        routed: Sequence[Op | Measure],
    ) -> None:
        """Compare ops with their routed form, whose hint is under `key`."""
        runs, calls = _split_at_calls(ops)
        routed_runs, routed_calls = _split_at_calls(routed, keeps_empty_blocks=True)
        inner = [call for call in routed_calls if isinstance(call, Call)]
        if not all(map(self._has_hint, [key, *(call.block for call in inner)])):
            self.gap = self.gap or f"the layout of {title} has no hints"
            return
        if not len(calls) == len(routed_calls) == len(inner):
            raise Refuted(f"the layout of {title} calls other blocks")
        orders = [self._hints[key].before]
        for call, routed_call in zip(calls, inner, strict=True):
            self._compare_call(call, routed_call)
            before, after, _ = self._hints[routed_call.block]
            orders += [after, before] if routed_call.inverse else [before, after]
        orders.append(self._hints[key].after)
        for run, routed_run, before, after in zip(
            runs, routed_runs, orders[::2], orders[1::2], strict=True
        ):
            if not _same_path_sum(run, routed_run, before, after):
                if _differ_on_an_input(run, routed_run, before, after):
                    raise Refuted(f"the layout of {title} gives another state on some input")
                self.gap = self.gap or f"the layout of {title} has another sum over paths"

    def _has_hint(self, key: Block | None) -> bool:
        hint = self._hints.get(key)
        return hint is not None and sorted(hint.before) == sorted(hint.after) == self._qubits

    def _compare_call(self, op: Call | Gate, routed: Call) -> None:
        """Compare a call, or a sign flip on many qubits, with the call that replaces it."""
        before, after, decomposition = self._hints[routed.block]
        source = op.block if isinstance(op, Call) else op
        title = f"`{source.name}`"
        # A sign flip is its own inverse.
        inverse, times = op[1:] if isinstance(op, Call) else (routed.inverse, 1)
        if routed[1:] != (inverse, times):
            raise Refuted(f"the layout calls {title} in another direction or number of times")
        if routed.times > 1 and before != after:
            raise Refuted(f"the layout repeats {title}, but does not restore the qubits' order")
        if (source, routed.block) in self._compared:
            return
        self._compared.add((source, routed.block))
        if isinstance(source, Block):
            self.compare(title, source.ops, routed.block, routed.block.ops)
            return
        # The proof of a definition needs the controls in the order in which the ANDs take them.
        used, operands = [q for gate in decomposition for q in gate.qubits], set(source.qubits)
        controls = dict.fromkeys([*(qubit for qubit in used if qubit in operands), *source.qubits])
        numbers = {qubit: k for k, qubit in enumerate([*controls, *source.helpers])}
        if not all(qubit in numbers for qubit in used):
            raise Refuted(f"the layout of {title} borrows a qubit that may not be clean")
        try:
            check_definition("and", 3, definition("and", 3, 0))
            check_definition("mcz", len(source.qubits), [g.moved(numbers) for g in decomposition])
        except Refuted:
            raise
        except Unproved as unproved:
            self.gap = self.gap or str(unproved)
        self.compare(title, decomposition, routed.block, routed.block.ops)


def _split_at_calls(
    ops: Iterable[Op | Measure], keeps_empty_blocks: bool = False
) -> tuple[list[_Run], list[Call | Gate]]:
    """Return the runs of gates, and the calls and wide sign flips that separate them."""
    runs: list[_Run] = [[]]
    calls: list[Call | Gate] = []
    for op in ops:
        if isinstance(op, Measure) or (isinstance(op, Gate) and not _is_wide_sign_flip(op)):
            runs[-1].append(op)
        elif isinstance(op, Gate) or (op.times and (op.block.ops or keeps_empty_blocks)):
            calls.append(op)
            runs.append([])
    return runs, calls


def _is_wide_sign_flip(gate: Gate) -> bool:
    return gate.name in SIGNS and len(gate.qubits) > 3


def _same_path_sum(run: _Run, routed: _Run, before: Order, after: Order) -> bool:
    """Return whether the sums over paths show that the two runs are the same operator."""
    variables: dict[object, int] = {}
    first = _PathSum(run, range(len(before)), variables)
    second = _PathSum(routed, before, variables)
    first.rotations.subtract(second.rotations)
    first.eighths.subtract(second.eighths)
    return (
        first.factors == second.factors
        and [first.wires[qubit] for qubit in after] == second.wires
        and not any(first.rotations.values())
        and _is_constant_phase(first.eighths)
    )


class _PathSum:
    """A run of gates as a sum over paths. An XOR is a mask, whose bit 0 is the constant 1."""

    def __init__(self, run: _Run, order: Sequence[int], variables: dict[object, int]) -> None:
        self.wires = [2 << qubit for qubit in order]
        self.factors: Counter[object] = Counter()
        """Each measurement and each gate that made a variable, with the XOR that it acted on."""
        self.rotations: Counter[object] = Counter()
        """The signed number of `rz` gates, by their XOR and the size of their angle."""
        self.eighths: Counter[int] = Counter()
        """The phase on each XOR, in units of pi / 4."""
        self._variables = variables
        for op in run:
            if isinstance(op, Measure):
                self.factors[op.bit, self.wires[op.qubit]] += 1
            else:
                for gate in [op] if op.name in SIGNS else standard_gates(op):
                    self._apply(gate)

    def _apply(self, gate: Gate) -> None:
        name, qubits, angle, _ = gate
        wires, target = self.wires, qubits[-1]
        if name in ("x", "cx"):
            wires[target] ^= wires[qubits[0]] if name == "cx" else 1
        elif name in ("cz", "ccx"):
            hadamard = Gate("h", (target,))
            for inner in (hadamard, Gate("cx" if name == "cz" else "ccz", qubits), hadamard):
                self._apply(inner)
        elif name in ("ccz", "mcz"):
            # 4abc = a + b + c - (a ^ b) - (a ^ c) - (b ^ c) + (a ^ b ^ c)
            a, b, c = (wires[qubit] for qubit in qubits)
            for number, value in enumerate((a, a ^ b, b, a ^ c, c, b ^ c, a ^ b ^ c)):
                self._add_phase(value, -1 if number % 2 else 1)
        elif name in HALF_TURNS:
            self._add_phase(wires[target], round(4 * HALF_TURNS[name]))
        elif name == "rz" and angle is not None:
            symbol, size = angle if isinstance(angle, Symbol) else (None, angle)
            is_negative = (size < 0) != wires[target] & 1
            if size:
                self.rotations[wires[target] >> 1, symbol, abs(size)] += -1 if is_negative else 1
        else:
            factor = name, angle, wires[target]
            self.factors[factor] += 1
            wires[target] = 2 << self._variables.setdefault(
                factor, len(wires) + len(self._variables)
            )

    def _add_phase(self, value: int, eighths: int) -> None:
        self.eighths[value >> 1] += -eighths if value & 1 else eighths


def _is_constant_phase(eighths: Mapping[int, int]) -> bool:
    """Return True if the phases are multiples of pi / 2 that cancel on every path.

    Modulo 4, an XOR of the variables x_i is sum(x_i) - 2 sum(x_i x_j for i < j). So the phases
    cancel if each variable's coefficient is 0 modulo 4, and each pair's is 0 modulo 2.
    """
    singles: defaultdict[int, int] = defaultdict(int)
    pairs: defaultdict[int, int] = defaultdict(int)
    for mask, phase in eighths.items():
        if phase % 2:
            return False
        remaining = mask if phase % 8 else 0
        while remaining:
            variable = remaining.bit_length() - 1
            remaining ^= 1 << variable
            singles[variable] += phase // 2
            pairs[variable] ^= mask if phase % 4 else 0
    return not any(pairs.values()) and not any(total % 4 for total in singles.values())


def _differ_on_an_input(run: _Run, routed: _Run, before: Order, after: Order) -> bool:
    """Return whether some random basis states show that the two runs are different operators."""
    rng, phase, work = Random(0), None, 0
    final_wires = {qubit: wire for wire, qubit in enumerate(after)}
    for trial in range(_TRIALS):
        ones = {qubit for qubit in before if trial and rng.random() < 0.5}
        first = FactoredState(sum(1 << final_wires[qubit] for qubit in ones))
        second = FactoredState(sum(1 << wire for wire, qubit in enumerate(before) if qubit in ones))
        with suppress(Unproved):
            expected = _simulate(first, run, final_wires)
            found = _simulate(second, routed, range(len(before)))
            overlap = first.overlap(second)
            phase = phase or overlap
            errors = [abs(overlap) - 1, overlap - phase]
            errors += [expected.get(bit, -1) - found.get(bit, -1) for bit in {*expected, *found}]
            if max(map(abs, errors)) > TOLERANCE:
                return True
        if (work := work + first.work + second.work) > _MAX_TRIAL_WORK:
            break
    return False


def _simulate(
    state: FactoredState, run: _Run, wires: Sequence[int] | Mapping[int, int]
) -> dict[int, float]:
    """Apply a run to the state, and return the probability that each measured bit is 1."""
    probabilities = {}
    for op in run:
        if isinstance(op, Measure):
            probabilities[op.bit] = state.probability(wires[op.qubit])
        else:
            for gate in standard_gates(op):
                state.apply(gate.moved(wires))
            ensure(state.work <= _MAX_TRIAL_WORK, "the run is too long to simulate")
    return probabilities


def _distribution(circuit: Circuit) -> defaultdict[int, float] | None:
    """Return the distribution of `out` from a state vector, or None if that is out of reach."""
    size = circuit.num_qubits
    most = _MAX_VECTOR_WORK >> max(size, 12)
    if size > _MAX_VECTOR_QUBITS or len(ops := [*islice(_unrolled(circuit.ops), most + 1)]) > most:
        return None
    vector = np.zeros((2,) * size, complex)
    vector.flat[0] = 1
    measured: dict[int, int] = {}
    for op in ops:
        if isinstance(op, Measure):
            measured[op.bit] = op.qubit
            continue
        if isinstance(op.angle, Symbol) or not set(op.qubits).isdisjoint(measured.values()):
            return None
        *controls, target = op.qubits
        name = "x" if op.name in FLIPS else "z" if op.name in SIGNS else op.name
        columns = [evolve({bit: 1}, [(name, (0,), op.angle, ())]) for bit in (0, 1)]
        part = np.moveaxis(vector, [*controls, target], range(len(op.qubits)))[(1,) * len(controls)]
        part[0], part[1] = (
            columns[0].get(bit, 0) * part[0] + columns[1].get(bit, 0) * part[1] for bit in (0, 1)
        )
    distribution: defaultdict[int, float] = defaultdict(float)
    unmeasured = tuple(set(range(size)).difference(measured.values()))
    for bits, probability in np.ndenumerate((abs(vector) ** 2).sum(unmeasured, keepdims=True)):
        distribution[sum(bits[qubit] << bit for bit, qubit in measured.items())] += probability
    return distribution


def _unrolled(ops: Iterable[Op | Measure]) -> Iterator[Gate | Measure]:
    for op in ops:
        if isinstance(op, Call):
            for _ in range(op.times if op.block.qubits else 0):
                yield from _unrolled(body_of(op))
        else:
            yield from standard_gates(op) if isinstance(op, Gate) else [op]
