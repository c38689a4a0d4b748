"""The sums, ramps and flags that some gates compute, checked step by step.

Each value of the machine has a Boolean function: an AND that of its operands, and any other a free
variable. `facts` ties the values that a sum gives to the number that it is.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, assert_never

from nppc.proof.symbolic import adders
from nppc.proof.symbolic.coding import code_values
from nppc.proof.symbolic.diagrams import Diagrams, Premises
from nppc.proof.symbolic.formulas import (
    CodeIn,
    LinearForm,
    Statement,
    added,
    conjoined,
    need,
    negated,
    tabled,
)
from nppc.proof.symbolic.hints import (
    Addends,
    BlockHints,
    CodeAmong,
    FlagStep,
    Junction,
    Probe,
    RampStep,
    SumStep,
    SumWithin,
    TestHint,
    Waves,
)
from nppc.proof.symbolic.machine import Machine, PlainGate, Wave
from nppc.proof.symbolic.theory import SumTheory


class _Number(NamedTuple):
    form: LinearForm
    values: list[int] | None
    """Its bits, where the gates hold them all."""
    digits: Sequence[int] = ()
    """For a sum: a function for each of its bits in two's complement."""


class Computation:
    def __init__(
        self, gates: Sequence[PlainGate], hints: BlockHints, inputs: int, ones: Iterable[int] = ()
    ) -> None:
        self.machine = Machine(inputs, ones)
        self.machine.run(gates, _probes(hints))
        self.codes = code_values(self.machine, hints, inputs)
        self.theory = SumTheory([group.size for group in hints.groups])
        self.logic = Diagrams()
        self._functions = {0: 0}
        self.facts = [
            self.logic.at_most(self.code(u), g.size - 1) for u, g in enumerate(hints.groups)
        ]
        """They hold wherever all codes are valid."""
        self.forms: list[LinearForm] = []
        self.outputs: list[list[int]] = []
        """Of each sum."""
        self.error = 0.0
        self.residues: list[list[int] | None] = []
        self._numbers: list[_Number] = []
        for step in hints.steps:
            self._numbers.append(self._step(step))

    def function(self, value: int) -> int:
        if (plain := value & ~1) not in self._functions:
            operands = [self.function(operand) for operand in self.machine.operands(plain)]
            self._functions[plain] = self.logic.all(operands) if operands else self.logic.variable()
        return self._functions[plain] ^ value & 1

    def code(self, group: int) -> list[int]:
        return list(map(self.function, self.codes[group]))

    def conjuncts(self, value: int) -> Iterator[int]:
        """Functions whose AND the value is."""
        if operands := self.machine.operands(value):
            yield from (own for operand in operands for own in self.conjuncts(operand))
        else:
            yield self.function(value)

    def test(self, hint: TestHint) -> tuple[list[int], Statement]:
        """What a hint says: as functions whose AND it is, and as a statement."""
        logic = self.logic
        match hint:
            case Junction(args, opposite):
                parts = list(map(self.test, args))
                functions = [function for own, _ in parts for function in own]
                whole = conjoined(statement for _, statement in parts)
                return (
                    ([logic.all(functions) ^ 1], negated(whole)) if opposite else (functions, whole)
                )
            case CodeAmong(group, codes):
                need(
                    group >= 0 and all(0 <= c < self.theory.sizes[group] for c in codes),
                    "no such code",
                )
                function = logic.any(logic.spells(self.code(group), code) for code in codes)
                return [function], CodeIn(group, codes)
            case SumWithin(step, low, high):
                form, _, digits = self._numbers[step]
                return [self._within(digits, low, high)], self.theory.between(form, low, high)
            case _:
                assert_never(hint)

    def _step(self, step: SumStep | RampStep | FlagStep) -> _Number:
        match step:
            case SumStep():
                return self._sum(step)
            case RampStep(source, bits):
                form, _, (*digits, sign) = self._numbers[source]
                need(self.theory.bounds(form)[1] < 1 << len(bits), "a maximum may not fit")
                wanted = [self.logic.both(digit, sign ^ 1) for digit in digits[: len(bits)]]
                number = _Number(self.theory.ramp(form), list(map(self.machine.value, bits)))
            case FlagStep(test, bit):
                functions, statement = self.test(test)
                wanted = [self.logic.all(functions)]
                number = _Number(self.theory.flag(statement), [self.machine.value(bit)])
            case _:
                assert_never(step)
        pairs = zip(map(self.function, number.values or ()), wanted, strict=True)
        if goals := [self.logic.same(*pair) for pair in pairs if pair[0] != pair[1]]:
            shown = all(map(Premises(self.logic, self.facts).imply, goals))
            need(shown, "a maximum or a condition is not computed")
        return number

    def _sum(self, step: SumStep) -> _Number:
        terms, form = self._addends(step.addends)
        products = []
        for left, right, factor in step.products:
            (ours, first), (theirs, second) = self._addends(left), self._addends(right)
            products.append((ours, theirs, factor))
            form = added([(form, 1), (self.theory.product(first, second), factor)])
        total, known = adders.Polynomial(terms, products), max(0, step.known)
        if isinstance(step.working, Waves):
            waves = [Wave() if q is None else self.machine.waves[q] for q in step.working.qubits]
            outputs, error, residue = adders.fourier(total, known, waves)
            self.error += error
            self.residues.append(residue)
        else:
            outputs = adders.carry_save(self.machine, total, known, step.working)
        self.forms.append(form)
        self.outputs.append(outputs)
        low, high = self.theory.bounds(form)
        fits = low >= 0 and high < 1 << len(outputs[:known])
        return _Number(form, outputs[:known] if fits else None, self._digits(form, outputs, known))

    def _digits(self, form: LinearForm, outputs: list[int], known: int) -> list[int]:
        """The sum has enough bits never to wrap. The gates may have fewer, and tell less."""
        logic, (low, high), width = self.logic, self.theory.bounds(form), len(outputs)
        digits = list(map(self.function, outputs[:known]))
        tested = list(map(self.function, outputs[known:]))
        # The first tested column waits on no other, so it is a true bit.
        digits += tested[:1]
        length = max(width, 1 + max(high, ~low).bit_length())
        digits += [logic.variable() for _ in range(len(digits), length)]
        self.facts.append(logic.same(logic.any(tested), logic.any(digits[known:width])))
        self.facts.append(self._within(digits, low, high))
        for alias in (1 << width, -1 << width) if tested else ():
            if low <= alias <= high and self.theory.misses(form, alias):
                self.facts.append(self._within(digits, alias, alias) ^ 1)
        return digits

    def _within(self, digits: Sequence[int], low: int, high: int) -> int:
        bits, offset = [*digits[:-1], digits[-1] ^ 1], 1 << len(digits) - 1
        below = self.logic.at_most(bits, low - 1 + offset)
        return self.logic.both(below ^ 1, self.logic.at_most(bits, high + offset))

    def _addends(self, addends: Addends) -> tuple[adders.Terms, LinearForm]:
        """One number twice: on the machine's values, and on the codes."""
        terms: adders.Terms = [((), addends.constant)]
        forms = []
        for group, cubes in addends.cubes:
            bits, entries = self.codes[group], [0] * self.theory.sizes[group]
            for care, code, weight in cubes:
                need(group >= 0 and not care >> len(bits), "no such code")
                literals = [b ^ 1 ^ code >> k & 1 for k, b in enumerate(bits) if care >> k & 1]
                terms.append((literals, weight))
                entries = [e + weight * (not (c ^ code) & care) for c, e in enumerate(entries)]
            forms.append((tabled(group, entries), 1))
        for step, factor in addends.numbers:
            form, values, _ = self._numbers[step]
            need(values is not None, "a register may wrap")
            terms += [([value], factor << k) for k, value in enumerate(values or ())]
            forms.append((form, factor))
        return terms, added(forms, addends.constant)


def _probes(hints: tuple[object, ...]) -> Iterator[Probe]:
    for part in hints:
        if isinstance(part, Probe):
            yield part
        elif isinstance(part, tuple):
            yield from _probes(part)
