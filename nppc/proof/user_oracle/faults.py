"""The comparison of an oracle's outputs with the model, and the diagnosis of a difference."""

from cmath import phase
from collections.abc import Iterator
from math import pi
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.decoder import codes_in_bits, decode
from nppc.circuit.outcomes import num_item_bits
from nppc.model.batch import Batch, number_type
from nppc.model.bounds import model_magnitude
from nppc.model.expressions import Expr, Total
from nppc.model.model import Model
from nppc.proof.user_oracle.simulator import TOLERANCE, Amplitudes, Outputs
from nppc.simulation.bit_planes import Flags, Planes, unpacked

_MAX_OVERFLOW_BITS = 62
"""The diagnosis of an overflow tries registers of up to this width."""
_LISTED_QUBITS = 8

FaultKind = Literal["wrong marking", "changed data", "dirty ancilla", "stray phase"]


class Fault(NamedTuple):
    """An input on which the oracle is wrong."""

    kind: FaultKind
    detail: str
    bits: str
    """The data qubits, with qubit 0 rightmost."""
    flag: int | None
    """The initial value of the flag qubit, or None for a phase oracle."""
    assignment: tuple[int, ...] | None
    """None if the data hold an unused code."""
    hint: str | None
    """A cause that would explain the outputs of the input's whole batch."""


class Judge:
    """Compares outputs with the solutions of a model. The first batch fixes the global phase."""

    def __init__(self, model: Model, flag_qubit: int | None) -> None:
        self.global_factor: complex | None = None
        self.error = 0.0
        """The largest distance so far between a correct output and the exact one."""
        self._model, self._flag_qubit = model, flag_qubit
        self._num_data = num_item_bits(model)
        self._number_type = number_type(model)

    def solutions(self, data: Planes, count: int) -> Flags:
        """Return which of these states of the data encode a solution."""
        codes = codes_in_bits(self._model, unpacked(data, count))
        return _solutions(Batch(self._model, codes, self._number_type))

    def fault(self, inputs: Planes, outputs: Outputs, solutions: Flags) -> Fault | None:
        """Return the first fault in a batch, or None if every output is correct."""
        count, flag = len(solutions), self._flag_qubit
        changed = (inputs ^ outputs.qubits) | outputs.superposed
        if flag is not None:
            changed[flag] = 0

        def found(kind: FaultKind, index: int, detail: str, hint: str | None = None) -> Fault:
            state = _state_at(inputs, index)
            bits = "".join("01"[bit] for bit in reversed(state[: self._num_data]))
            value = None if flag is None else int(state[flag])
            return Fault(kind, detail, bits, value, decode(self._model, int(bits, 2)), hint)

        if (index := _first(changed[: self._num_data], count)) is not None:
            qubits = _qubits_text(_state_at(changed[: self._num_data], index))
            return found("changed data", index, f"the oracle does not restore data {qubits}")
        if (index := _first(changed, count)) is not None:
            qubits = _qubits_text(_state_at(changed, index))
            detail = f"the oracle does not return {qubits} to 0"
            return found("dirty ancilla", index, detail, self._dirty_hint(changed, solutions))

        if flag is not None and (index := _first(outputs.superposed, count)) is not None:
            return found("wrong marking", index, "the oracle leaves the flag in a superposition")
        factors = outputs.amplitudes
        if flag is None:
            factors = np.negative(factors, out=factors.copy(), where=solutions)
        if self.global_factor is None:
            self.global_factor = _global_factor(factors, solutions)
        distances = np.abs(factors - self.global_factor)
        error = float(distances.max())
        if flag is not None:
            wrong = unpacked(inputs[flag] ^ outputs.qubits[flag], count) != solutions
        elif error <= TOLERANCE:
            wrong = np.zeros(count, np.bool_)
        else:
            wrong = np.abs(factors + self.global_factor) <= TOLERANCE
        if wrong.any():
            index = int(wrong.argmax())
            detail = "does not mark a solution"
            if not solutions[index]:
                detail = "marks a state that is not a solution"
            hint = self._marking_hint(inputs[: self._num_data], solutions ^ wrong)
            return found("wrong marking", index, f"the oracle {detail}", hint)
        if not error <= TOLERANCE:
            index = int((~(distances <= TOLERANCE)).argmax())
            angle = phase(factors[index] / self.global_factor)
            return found("stray phase", index, f"the phase is off by {angle:.3g} radians")
        self.error = max(self.error, error + outputs.neglected)
        return None

    def _dirty_hint(self, changed: Planes, solutions: Flags) -> str:
        """Return the advice for dirty ancillas, of which one may be an undeclared flag."""
        dirty = unpacked(changed, len(solutions))
        qubit, *others = np.flatnonzero(dirty.any(1)).tolist()
        if self._flag_qubit is None and not others and np.array_equal(dirty[qubit], solutions):
            return (
                f"qubit {qubit} is 1 on the solutions; if it is the flag, name it as the flag qubit"
            )
        return "an uncomputation is missing or incomplete"

    def _marking_hint(self, data: Planes, marked: Flags) -> str | None:
        """Return a common mistake that would mark exactly these states, if there is one."""
        if not marked.any() or marked.all():
            return None
        for hint, solutions in self._mistakes(data, len(marked)):
            if np.array_equal(solutions, marked):
                return hint
        return None

    def _mistakes(self, data: Planes, count: int) -> Iterator[tuple[str, Flags]]:
        """Yield common mistakes, each with the states that it would mark."""
        yield (
            "the oracle marks as if the bit order were reversed; item 0 belongs on qubit 0",
            self.solutions(data[::-1], count),
        )
        yield (
            "the oracle marks as if every data qubit were negated",
            self.solutions(~data, count),
        )
        codes = codes_in_bits(self._model, unpacked(data, count))
        for width in range(
            min(model_magnitude(self._model).bit_length(), _MAX_OVERFLOW_BITS), 0, -1
        ):
            for overflow in (_WrappedSums, _WrappedDifferences):
                batch = overflow(self._model, codes, self._number_type)
                batch.modulus = 1 << width
                hint = "the oracle marks as if a sum overflowed; its register is too narrow"
                yield hint, _solutions(batch)


class _WrappedSums(Batch):
    """An evaluation in which each sum is held in an unsigned register that may overflow."""

    modulus: int

    def total(self, term: Total) -> NDArray[Any]:
        return np.asarray(super().total(term) % self.modulus)


class _WrappedDifferences(Batch):
    """An evaluation in which each comparison reads a difference in two's complement."""

    modulus: int

    def value(self, expr: Expr) -> NDArray[Any]:
        # The test `expr <= 0` reads the sign of `expr - 1`, so the range is (-half, half].
        half = self.modulus // 2
        return np.asarray(half - (half - super().value(expr)) % self.modulus)


def _solutions(batch: Batch) -> Flags:
    return np.asarray(batch.has_valid_codes() & batch.are_solutions())


def _global_factor(factors: Amplitudes, solutions: Flags) -> complex:
    """Return the global phase factor, given each output's amplitude over the expected sign.

    A correct oracle has one such factor. For a wrong one, the factor decides which inputs get the
    blame. It is the most common up to sign, and the earliest in a tie. Its sign is the one closer
    to 1, unless the other is more common among non-solutions and three times as common overall.
    """
    _, firsts, counts = np.unique(np.round(factors**2, 7), return_index=True, return_counts=True)
    factor = complex(factors[firsts[counts == counts.max()].min()])
    factor /= abs(factor) * (1 if abs(phase(factor)) <= pi / 2 else -1)
    same, opposite = (np.abs(factors - signed) <= TOLERANCE for signed in (factor, -factor))
    if opposite.sum() <= 3 * same.sum():
        return factor
    same, opposite = same[~solutions], opposite[~solutions]
    return -factor if not same.any() or opposite.sum() > same.sum() else factor


def _first(planes: Planes, count: int) -> int | None:
    """Return the index of the first state in which one of the planes is 1, if there is one."""
    anywhere = unpacked(np.bitwise_or.reduce(planes), count)
    return int(anywhere.argmax()) if anywhere.any() else None


def _state_at(planes: Planes, index: int) -> list[bool]:
    """Return the bit of each plane for one state."""
    word, bit = divmod(index, 64)
    bits: list[bool] = unpacked(planes[:, word : word + 1])[:, bit].tolist()
    return bits


def _qubits_text(selected: list[bool]) -> str:
    """Return a text such as "qubits 4, 6" for the positions that are True."""
    qubits = [str(qubit) for qubit, is_selected in enumerate(selected) if is_selected]
    listed = ", ".join(qubits[:_LISTED_QUBITS]) + (", ..." if qubits[_LISTED_QUBITS:] else "")
    return f"qubits {listed}" if qubits[1:] else f"qubit {listed}"
