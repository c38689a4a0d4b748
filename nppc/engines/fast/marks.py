"""What an oracle marks, found from its gates, and the outcomes that states read as."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.ir import Block
from nppc.circuit.oracle.controlled import with_ones
from nppc.circuit.oracle.readout import Readout
from nppc.circuit.oracle.start import Space
from nppc.errors import InternalError
from nppc.limits import MAX_FAST_BITS, MAX_FAST_ITERATIONS, MAX_FAST_SECONDS
from nppc.progress import Progress
from nppc.proof.audit import is_idle
from nppc.proof.basis.action import Action, Reader
from nppc.proof.basis.bit_planes import WORD, Flags, Planes, at_ranks, numbers_in, unpacked
from nppc.proof.layout import OracleUse

Ranks = NDArray[np.int64]

_ROW = 64
_PICKS = 2**14
_HINT = "`nppc verify` shows an input on which it does"


def length_refusal(iterations: int) -> str | None:
    """Why these Grover steps are too many to take as one rotation; None if they are not."""
    if iterations > MAX_FAST_ITERATIONS:
        return f"it has more than {MAX_FAST_ITERATIONS:,} iterations"
    return None


def oracle_fault(reason: str) -> InternalError:
    return InternalError(f"the oracle goes wrong: {reason}", hint=_HINT)


class Marks:
    """One bit for each state of a space, by rank."""

    def __init__(self, words: Planes, size: int) -> None:
        """`words` comes in whole rows, with zeros past `size`."""
        self.size = size
        self._rows = words.reshape(-1, _ROW)
        self._per_row = np.bitwise_count(self._rows).sum(axis=1, dtype=np.int64)
        self.count = int(self._per_row.sum())

    @cached_property
    def flags(self) -> Flags:
        return unpacked(self._rows.ravel(), self.size)

    def ranks(self) -> Ranks:
        rows = np.flatnonzero(self._per_row)
        found = (row * _ROW * WORD + np.flatnonzero(unpacked(self._rows[row])) for row in rows)
        return np.concatenate([np.zeros(0, np.int64), *found])

    def without(self, other: "Marks") -> "Marks":
        return Marks(self._rows & ~other._rows, self.size)

    def draw(self, marked: bool, shots: int, rng: np.random.Generator) -> Ranks:
        """Uniform draws from the marked states, or from the others."""
        if not shots:
            return np.zeros(0, np.int64)
        per_row = self._per_row if marked else _ROW * WORD - self._per_row
        ends = np.cumsum(per_row)
        picks = rng.integers(self.count if marked else self.size - self.count, size=shots)
        ranks = []
        for part in np.split(picks, range(_PICKS, shots, _PICKS)):
            row = np.searchsorted(ends, part, side="right")
            words = self._rows[row] if marked else ~self._rows[row]
            word, rest = _locate(np.bitwise_count(words), part - ends[row] + per_row[row])
            bit, _ = _locate(unpacked(words[np.arange(len(part)), word, None]), rest)
            ranks.append((row * _ROW + word) * WORD + bit)
        return np.concatenate(ranks)


def _locate(counts: NDArray[np.uint8 | np.bool_], positions: Ranks) -> tuple[Ranks, Ranks]:
    """In each row of counts, the cell that a position falls in, and how far into it."""
    ends = np.cumsum(counts, axis=1, dtype=np.int16)
    cell = (ends <= positions[:, None]).sum(axis=1)
    rows = np.arange(len(cell))
    return cell, positions - ends[rows, cell] + counts[rows, cell]


class MarkCache:
    """Remembers the last oracle's marks, since a run's rounds share their oracle."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self._last: tuple[Block, Marks] | None = None
        self._idle: set[OracleUse] = set()
        self.weighed: dict[tuple[Block, Block], Any] = {}
        """What a runner has worked out for its last start and oracle."""

    def of(self, space: Space, oracle: Block, *alike: Block) -> Marks:
        """`alike` are further blocks of the circuit that must mark the same states."""
        if self._last is None or self._last[0] is not oracle:
            self._last = None
            marks = self._find(space, Action(oracle))
            for other in (self._find(space, Action(block)) for block in alike):
                if other.count != marks.count or other.without(marks).count:
                    raise oracle_fault("it marks other states under control")
            self._last = oracle, marks
        return self._last[1]

    def check_idle(self, space: Space, use: OracleUse) -> None:
        """An oracle must do nothing where a control is 0."""
        if use not in self._idle:
            block = with_ones(use.block, use.ones)
            if not is_idle(space, use) and self._find(space, Action(block)).count:
                raise oracle_fault("it marks states where a control is 0")
            self._idle.add(use)

    def _find(self, space: Space, action: Action) -> Marks:
        words = np.zeros(-(-space.size // (WORD * _ROW)) * _ROW, np.uint64)
        filled = 0
        for done, signs in action.sweep(space, lambda planes, _: action.signs(planes)):
            for reason in signs.faults:
                raise oracle_fault(reason)
            words[filled : filled + len(signs.negative)] = signs.negative
            filled += len(signs.negative)
            self.progress("running the oracle on every state", done, space.size)
        if space.size % WORD:
            words[filled - 1] &= np.uint64(2 ** (space.size % WORD) - 1)
        return Marks(words, space.size)


def sweep_refusal(space: Space, *oracles: Block, most_bits: int = MAX_FAST_BITS) -> str | None:
    """Why these oracles cannot be run on every state, as a clause; None if they can."""
    if space.size > 2**most_bits:
        bits = (space.size - 1).bit_length()
        return f"it searches {bits} bits, and the engine `fast` takes {most_bits}"
    seconds = sum(Action(oracle).seconds(space.size) for oracle in oracles)
    if seconds > MAX_FAST_SECONDS:
        return f"running its oracle on every state would take about {seconds / 60:,.0f} minutes"
    return None


def outcomes(space: Space, readout: Readout, ranks: Ranks) -> Counter[int]:
    """How often `out` takes each value, where the data are measured in these states."""
    counts: Counter[int] = Counter()
    if len(ranks):
        distinct, repeats = np.unique(ranks, return_counts=True)
        read = read_out(Reader(readout), at_ranks(space, distinct), len(distinct))
        for outcome, count in zip(read, repeats.tolist(), strict=True):
            counts[outcome] += count
    return counts


def read_out(reader: Reader, states: Planes, count: int) -> list[int]:
    out, mixed = reader.read(states)
    if mixed.any():
        raise InternalError("the readout goes wrong: it leaves `out` to chance", hint=_HINT)
    return numbers_in(out, count)
