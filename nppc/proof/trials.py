"""Comparing what an oracle's gates do with what the model says, input by input.

An input goes through the oracle's gates for its sign, and through the readout's gates for its
assignment. The model judges that assignment in exact arithmetic, knowing nothing of presolve.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from random import Random
from typing import NamedTuple

import numpy as np

from nppc.circuit.decoder import codes_in_bits
from nppc.circuit.oracle.builder import OracleSpec, Threshold
from nppc.circuit.oracle.controlled import with_ones
from nppc.classical.check import witness
from nppc.model.batch import Batch, number_type
from nppc.model.conditions import FALSE, AtMostZero, Zero, conjuncts, expressions
from nppc.model.model import Assignment, Constraint, Model
from nppc.progress import Progress
from nppc.proof.audit import Finding
from nppc.proof.basis.action import Action, Reader
from nppc.proof.basis.bit_planes import ONES, Planes, planes_of, random_states, unpacked
from nppc.proof.layout import CircuitLayout, OracleUse

_PROOF_SECONDS = 60
"""Every input is tried where that should take one core no longer, for all oracles together."""
_SAMPLE_SECONDS = 2
_LEAST_SAMPLES, _MOST_SAMPLES = 2**6, 2**16
_MOST_NEAR_MODELS = 6
_MOST_NEIGHBOURS = 256
_SECONDS_PER_ITEM = 2e-9
_WIDE_NUMBERS_FACTOR = 30


class Tally(NamedTuple):
    inputs: int
    solutions: int
    """Among the inputs, those that the last oracle rightly marked."""
    finding: Finding


class Trials:
    """The finding of a trial is about the inputs that it tried."""

    def __init__(self, layout: CircuitLayout, spec: OracleSpec, progress: Progress) -> None:
        self._judges = [_Judge(layout, spec, use) for use in layout.oracles]
        self._space, self._progress = layout.plan.space, progress

    def can_try_all(self) -> bool:
        states = min(self._space.size, 2**64)
        return sum(judge.seconds(states) for judge in self._judges) <= _PROOF_SECONDS

    def error(self) -> float:
        """In radians: the most that the phases of an oracle that passes can be off, in all."""
        return max(judge.action.error for judge in self._judges)

    def on_all(self) -> Tally:
        sweeps = (judge.action.sweep(self._space, judge) for judge in self._judges)
        return self._tally(sweeps, self._space.size)

    def on_sample(self, rng: Random) -> Tally:
        states = _sample(self._judges, rng, self._progress)
        return self._tally((judge.on(states) for judge in self._judges), len(states))

    def _tally(self, sweeps: Iterable[Iterable[tuple[int, _Seen]]], total: int) -> Tally:
        solutions = 0
        for number, sweep in enumerate(sweeps):
            solutions = 0
            for done, (marked, failure) in sweep:
                solutions += marked
                if failure:
                    return Tally(done, solutions, failure)
                self._progress("verifying", number * total + done, len(self._judges) * total)
        return Tally(total, solutions, Finding())


class _Seen(NamedTuple):
    solutions: int
    failure: Finding | None


class _Judge:
    def __init__(self, layout: CircuitLayout, spec: OracleSpec, use: OracleUse) -> None:
        self.builder = spec.builder
        self.action = Action(with_ones(use.block, use.ones))
        self.also = None if use.stage is None else spec.also[use.stage]
        self._model = spec.model.with_constraints(FALSE) if use.stage is None else spec.model
        self._turn = Action(layout.turn[0]) if layout.turn else None
        self._reader = Reader(spec.builder.readout)
        self._numbers = number_type(spec.model)

    def seconds(self, states: int) -> float:
        model = self._model
        exprs = expressions(model.condition)
        totals = len({total for expr in exprs for total in expr.all_totals()})
        speed = _SECONDS_PER_ITEM * (_WIDE_NUMBERS_FACTOR if self._numbers is object else 1)
        judging = states * model.num_items * (_SECONDS_PER_ITEM + totals * speed)
        return self.action.seconds(states) + self._reader.action.seconds(states) + judging

    def on(self, states: list[int]) -> Iterator[tuple[int, _Seen]]:
        step, bits = min(self.action.chunk, 2**12), self.builder.space.bits
        for start in range(0, len(states), step):
            part = states[start : start + step]
            yield start + len(part), self(planes_of(part, bits), len(part))

    def __call__(self, inputs: Planes, count: int) -> _Seen:
        model = self._model
        signs = self.action.signs(inputs)
        out, undecided = self._reader.read(inputs)
        places = codes_in_bits(model, unpacked(out, count))
        batch = Batch(model, places, self._numbers)
        placed = batch.are_assignments()
        solution = placed & batch.are_solutions()
        if self.also:
            solution |= unpacked(_within(self.also, inputs), count)
        marked = unpacked(signs.negative, count)
        faults = {reason: unpacked(where, count) for reason, where in signs.faults.items()}
        faults["the readout leaves `out` to chance"] = unpacked(undecided, count)
        faults["the oracle does not mark a solution"] = solution & ~marked
        faults["the oracle marks what is no solution"] = marked & ~solution
        if self._turn:
            faults["the turn changes a solution"] = unpacked(self._turn.disturbed(inputs), count)
        for reason, where in faults.items():
            if where.any():
                at = int(where.argmax())
                bits = "".join("01"[bit] for bit in unpacked(inputs, count)[::-1, at].tolist())
                assignment = tuple(places[:, at].tolist()) if placed[at] else None
                return _Seen(0, Finding("failed", reason, bits, assignment))
        return _Seen(int(marked.sum()), None)


def _within(threshold: Threshold, inputs: Planes) -> Planes:
    below = np.full(inputs.shape[1], ONES)
    for k, qubit in enumerate(threshold.qubits):
        below = below | ~inputs[qubit] if threshold.most >> k & 1 else below & ~inputs[qubit]
    return below


def _sample(judges: list[_Judge], rng: Random, progress: Progress) -> list[int]:
    """Random inputs hardly ever meet an equation, so solutions and near misses are added."""
    builder = judges[-1].builder
    encoding = builder.encoding
    affordable = _MOST_SAMPLES * _SAMPLE_SECONDS / sum(j.seconds(_MOST_SAMPLES) for j in judges)
    count = max(_LEAST_SAMPLES, min(_MOST_SAMPLES, int(affordable)))
    states = random_states(builder.space, count, rng)
    for also in filter(None, (judge.also for judge in judges)):
        states += [also.state(also.most + step) for step in range(-1, 4)]
    for number, model in enumerate(islice(_near_models(encoding.model), _MOST_NEAR_MODELS)):
        progress("looking for solutions and near misses", number, None)
        found = witness(model.with_constraints(*encoding.restrictions))
        for assignment in neighbours(model, found, rng) if found else ():
            if (state := builder.state_of(assignment)) is not None:
                states.append(state)
    return list(dict.fromkeys(states))


def _near_models(model: Model) -> Iterator[Model]:
    """The model, and then each with one comparison met exactly, or missed by the least."""
    yield model
    conditions = conjuncts(model.condition)
    for condition in conditions:
        if isinstance(condition, AtMostZero):
            others = tuple(Constraint(other) for other in conditions if other is not condition)
            for excess in (0, 1):
                yield replace(model, constraints=others).with_constraints(
                    Zero(condition.expr - excess)
                )


def neighbours(model: Model, assignment: Assignment, rng: Random) -> Iterator[Assignment]:
    """The assignment, and some with one item moved or two exchanged."""
    yield assignment
    for _ in range(_MOST_NEIGHBOURS):
        changed = list(assignment)
        first, second = rng.randrange(model.num_items), rng.randrange(model.num_items)
        if changed[first] == changed[second]:
            changed[first] = rng.getrandbits(model.code_bits[first])
        else:
            changed[first], changed[second] = changed[second], changed[first]
        if model.is_assignment(changed):
            yield changed
