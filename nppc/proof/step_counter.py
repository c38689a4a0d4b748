"""The part of phase estimation before its Fourier transform."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from nppc.circuit.algorithms.phase_estimation import PhasePlan
from nppc.circuit.ir import Call, Gate
from nppc.proof.words import Letter, Repetition


def step_counter(word: Sequence[Letter], plan: PhasePlan) -> tuple[int, ...]:
    """The qubits, lowest first, that count the steps which the data have taken; () if none do.

    The data lie at an angle a t, with a = 1 at the start. The oracle negates a, and the diffuser
    takes it to 2 - a. Each Hadamard makes a free bit, each control holds an XOR of these, and a is
    kept as multiples of the signs (-1)**XOR. Bit 0 of such a mask stands for 1.
    """
    (control,), oracle, diffuser = plan.controlled.controls, Call(plan.oracle), Call(plan.diffuser)
    taken = {*range(plan.space.bits), *plan.oracle.qubits, *plan.diffuser.qubits}
    taken |= set(plan.controlled.block.qubits) - {control}
    wires: defaultdict[int, int] = defaultdict(int)
    angle, bits = {0: 1}, 0
    for letter in word:
        match letter:
            case Gate("h", (qubit,)) if not wires[qubit]:
                bits += 1
                wires[qubit] = 1 << bits
            case Gate("x" | "cx", (*source, qubit)) if qubit not in source:
                wires[qubit] ^= wires[source[0]] if source else 1
            case Call() if letter == Call(plan.controlled.block):
                sign = -1 if wires[control] & 1 else 1
                angle = {mask ^ wires[control] & ~1: sign * own for mask, own in angle.items()}
            case Call() if letter in (oracle, diffuser):
                angle = {mask: -own for mask, own in angle.items()}
                angle[0] = angle.get(0, 0) + 2 * (letter == diffuser)
            case Repetition(steps, times) if steps == (oracle, diffuser):
                angle[0] = angle.get(0, 0) + 2 * times
            case _:
                return ()
    # Bit j of the count adds 2**(j + 1), which is -2**j times its sign. It may as well count down.
    held = {qubit: mask for qubit, mask in wires.items() if mask > 1}
    adds = {angle.get(m & ~1, 0) * (1 if m & 1 else -1): qubit for qubit, m in held.items()}
    masks = {mask & ~1 for mask in held.values()}
    whole = {mask for mask, own in angle.items() if mask and own} == masks and len(held) == bits
    if whole and taken.isdisjoint(wires) and _rank(masks) == bits:
        for sign in (1, -1):
            if set(adds) == {sign << j for j in range(bits)}:
                return tuple(adds[sign << j] for j in range(bits))
    return ()


def _rank(masks: Iterable[int]) -> int:
    rows: dict[int, int] = {}
    for mask in masks:
        while mask.bit_length() in rows:
            mask ^= rows[mask.bit_length()]
        rows |= {mask.bit_length(): mask} if mask else {}
    return len(rows)
