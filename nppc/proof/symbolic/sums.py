"""The sums, ramps and flags that a block's gates compute, checked against the hints step by step.

Each symbolic value has a Boolean function: an AND has the AND of its operands' functions, and any
other value is a free variable. `Computation.facts` relates the bits that a sum produces to the
integer that the sum stands for.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, assert_never

from nppc.certificate import (
    Addends,
    AndHint,
    BlockHints,
    CarrySaveHint,
    CodeAmong,
    FlagStep,
    FourierHint,
    Probe,
    RampStep,
    RuleHint,
    SumStep,
    SumWithin,
    TestHint,
)
from nppc.proof.symbolic.adders import Polynomial, Terms, check_carry_save, check_fourier_sum
from nppc.proof.symbolic.diagrams import Diagrams, Premises
from nppc.proof.symbolic.execution import FourierQubit, PlainGate, SymbolicState
from nppc.proof.symbolic.formulas import (
    CodeIn,
    LinearForm,
    Statement,
    Unproved,
    conjunction_of,
    ensure,
    linear_combination,
    negated,
    table_form,
)
from nppc.proof.symbolic.rules import Rule
from nppc.proof.symbolic.theory import SumTheory

_UNCLEAR_CODES = "the data qubits do not hold the codes"


def _code_values(machine: SymbolicState, hints: BlockHints, inputs: int) -> list[list[int]]:
    """Return the value of each bit of each group's code, after checking the hints that name them.

    The checks show that the codes determine the data qubits, so no two states share their codes.
    There is one data qubit for each bit of a code, except for the pivots and the exact rules.
    `Computation` checks the codes that rules compute.
    """
    codes = [list(map(machine.value, bits)) for bits in hints.codes]
    data_qubits = sorted(qubit for group in hints.groups for qubit in group.qubits)
    ensure(data_qubits == list(range(inputs)), _UNCLEAR_CODES)
    ruled = {rule.group for rule in hints.rules}
    ensure(len(ruled) == len(hints.rules) and not (ruled and hints.pivots), _UNCLEAR_CODES)
    for number, (group, bits) in enumerate(zip(hints.groups, codes, strict=True)):
        size, qubits, previous = group
        ensure(size > 0 and len(bits) == (size - 1).bit_length(), _UNCLEAR_CODES)
        if number in hints.pivots:
            ensure(size == 2 and not qubits, _UNCLEAR_CODES)
        elif number in ruled:
            ensure(size == 2 and len(qubits) < 2 and previous is None, _UNCLEAR_CODES)
        else:
            ensure(previous is None or not ruled, _UNCLEAR_CODES)
            ensure(previous is None or size == hints.groups[previous].size == 2, _UNCLEAR_CODES)
            before = 0 if previous is None else codes[previous][0]
            ensure(
                [bit ^ before for bit in bits] == [2 << qubit for qubit in qubits], _UNCLEAR_CODES
            )
    return codes


class _StepResult(NamedTuple):
    """The integer that one step computes."""

    form: LinearForm
    values: list[int] | None
    """The values of its bits, or None if the gates do not hold all of them."""
    digits: Sequence[int] = ()
    """For a sum: a Boolean function for each of its bits in two's complement."""


class Computation:
    """Runs a block's gates symbolically, and verifies each hinted step.

    The first `inputs` qubits are the data, and the qubits in `ones` start at 1.
    """

    def __init__(
        self, gates: Sequence[PlainGate], hints: BlockHints, inputs: int, ones: Iterable[int] = ()
    ) -> None:
        self.state = SymbolicState(inputs, ones)
        self.state.run(gates, _probes(hints))
        self.codes = _code_values(self.state, hints, inputs)
        self.theory = SumTheory([group.size for group in hints.groups])
        self.logic = Diagrams()
        self._functions = {0: 0}
        self.facts = [
            self.logic.at_most(self.code(u), g.size - 1) for u, g in enumerate(hints.groups)
        ]
        """Boolean functions that are true whenever all codes are valid."""
        self.forms: list[LinearForm] = []
        """The form of each sum."""
        self.outputs: list[list[int]] = []
        """The values of the columns of each sum."""
        self.error = 0.0
        """A bound on the total error of all phases, in radians."""
        self.residual_signs: list[list[int] | None] = []
        """The `FourierSum.residual_signs` of each Fourier sum."""
        self._results: list[_StepResult] = []
        assigned = set(range(len(hints.groups))).difference(rule.group for rule in hints.rules)
        self.rules: list[Rule] = []
        """The lattice rules that the gates apply, in order."""
        for rule in hints.rules:
            self.rules.append(self._check_rule(rule, hints.groups[rule.group].qubits, assigned))
            assigned.add(rule.group)
        for step in hints.steps:
            self._results.append(self._check_step(step))

    def function(self, value: int) -> int:
        """Return the Boolean function of a symbolic value."""
        if (plain := value & ~1) not in self._functions:
            operands = [self.function(operand) for operand in self.state.operands(plain)]
            self._functions[plain] = self.logic.all(operands) if operands else self.logic.variable()
        return self._functions[plain] ^ value & 1

    def code(self, group: int) -> list[int]:
        """Return the Boolean function of each bit of a group's code."""
        return list(map(self.function, self.codes[group]))

    def conjuncts(self, value: int) -> Iterator[int]:
        """Yield Boolean functions whose AND is the value."""
        if operands := self.state.operands(value):
            yield from (function for operand in operands for function in self.conjuncts(operand))
        else:
            yield self.function(value)

    def test(self, hint: TestHint) -> tuple[list[int], Statement]:
        """Return a hinted test twice: as Boolean functions whose AND it is, and as a statement."""
        logic = self.logic
        match hint:
            case AndHint(args, is_negated):
                parts = list(map(self.test, args))
                functions = [
                    function for conjunct_functions, _ in parts for function in conjunct_functions
                ]
                conjunction = conjunction_of(statement for _, statement in parts)
                return (
                    ([logic.all(functions) ^ 1], negated(conjunction))
                    if is_negated
                    else (functions, conjunction)
                )
            case CodeAmong(group, codes):
                ensure(
                    group >= 0 and all(0 <= c < self.theory.sizes[group] for c in codes),
                    "no such code",
                )
                function = logic.any(logic.equals(self.code(group), code) for code in codes)
                return [function], CodeIn(group, codes)
            case SumWithin(step, low, high):
                form, _, digits = self._results[step]
                return [self._within(digits, low, high)], self.theory.between(form, low, high)
            case _:
                assert_never(hint)

    def _check_rule(self, hint: RuleHint, seeds: Sequence[int], assigned: set[int]) -> Rule:
        """Verify that a group's code is its seed XOR the top bit of a sum of `assigned` groups."""
        group, (addends, products, width, adder), multipliers = hint
        terms, form = self._addends(addends)
        ensure(group >= 0 and assigned.issuperset(form.tables), "a rule reads a later item")
        if products or not isinstance(adder, CarrySaveHint) or len(adder.columns) != width:
            raise Unproved("a rule's sum has the wrong shape")
        top = check_carry_save(self.state, Polynomial(terms), width, adder)[-1]
        seed = sum(2 << qubit for qubit in seeds)
        ensure(self.codes[group] == [top ^ seed], "an item is not the top bit of its rule's sum")
        return Rule(group, form, width, bool(seeds), multipliers)

    def _check_step(self, step: SumStep | RampStep | FlagStep) -> _StepResult:
        """Verify one hinted step against the gates, and return the integer that it computes."""
        match step:
            case SumStep():
                return self._check_sum(step)
            case RampStep(source, bits):
                form, _, (*digits, sign) = self._results[source]
                ensure(self.theory.bounds(form)[1] < 1 << len(bits), "a maximum may not fit")
                expected = [self.logic.conjoin(digit, sign ^ 1) for digit in digits[: len(bits)]]
                result = _StepResult(self.theory.ramp(form), list(map(self.state.value, bits)))
            case FlagStep(test, bit):
                functions, statement = self.test(test)
                expected = [self.logic.all(functions)]
                result = _StepResult(self.theory.flag(statement), [self.state.value(bit)])
            case _:
                assert_never(step)
        pairs = zip(map(self.function, result.values or ()), expected, strict=True)
        if goals := [self.logic.equivalent(*pair) for pair in pairs if pair[0] != pair[1]]:
            shown = all(map(Premises(self.logic, self.facts).imply, goals))
            ensure(shown, "the gates may not compute a maximum or a condition correctly")
        return result

    def _check_sum(self, step: SumStep) -> _StepResult:
        """Verify that the gates compute a hinted sum, and return that sum."""
        terms, form = self._addends(step.addends)
        products = []
        for left, right, coefficient in step.products:
            (left_terms, left_form), (right_terms, right_form) = (
                self._addends(left),
                self._addends(right),
            )
            products.append((left_terms, right_terms, coefficient))
            form = linear_combination(
                [(form, 1), (self.theory.product(left_form, right_form), coefficient)]
            )
        total, known = Polynomial(terms, products), max(0, step.known)
        if isinstance(step.adder, FourierHint):
            fourier_qubits = [
                FourierQubit() if q is None else self.state.fourier_qubits[q]
                for q in step.adder.qubits
            ]
            outputs, error, residual_signs = check_fourier_sum(total, known, fourier_qubits)
            self.error += error
            self.residual_signs.append(residual_signs)
        else:
            outputs = check_carry_save(self.state, total, known, step.adder)
        self.forms.append(form)
        self.outputs.append(outputs)
        low, high = self.theory.bounds(form)
        fits = low >= 0 and high < 1 << len(outputs[:known])
        return _StepResult(
            form, outputs[:known] if fits else None, self._digits(form, outputs, known)
        )

    def _digits(self, form: LinearForm, outputs: list[int], known: int) -> list[int]:
        """Return functions for the sum's bits in two's complement, and record facts about them.

        There are enough bits for the sum never to wrap around. Bits that the gates do not compute
        are free variables.
        """
        logic, (low, high), width = self.logic, self.theory.bounds(form), len(outputs)
        digits = list(map(self.function, outputs[:known]))
        tested = list(map(self.function, outputs[known:]))
        # The first tested column depends on no other tested column, so it is a true bit.
        digits += tested[:1]
        length = max(width, 1 + max(high, ~low).bit_length())
        digits += [logic.variable() for _ in range(len(digits), length)]
        self.facts.append(logic.equivalent(logic.any(tested), logic.any(digits[known:width])))
        self.facts.append(self._within(digits, low, high))
        for alias in (1 << width, -1 << width) if tested else ():
            if low <= alias <= high and self.theory.never_equals(form, alias):
                self.facts.append(self._within(digits, alias, alias) ^ 1)
        return digits

    def _within(self, digits: Sequence[int], low: int, high: int) -> int:
        """Return the function "the two's complement number in `digits` is from `low` to `high`"."""
        bits, offset = [*digits[:-1], digits[-1] ^ 1], 1 << len(digits) - 1
        below = self.logic.at_most(bits, low - 1 + offset)
        return self.logic.conjoin(below ^ 1, self.logic.at_most(bits, high + offset))

    def _addends(self, addends: Addends) -> tuple[Terms, LinearForm]:
        """Return a hinted sum twice: as terms in symbolic values, and as a form in the codes."""
        terms: Terms = [((), addends.constant)]
        forms = []
        for group, cubes in addends.cubes:
            bits, entries = self.codes[group], [0] * self.theory.sizes[group]
            for care, code, weight in cubes:
                ensure(group >= 0 and not care >> len(bits), "no such code")
                literals = [b ^ 1 ^ (code >> k & 1) for k, b in enumerate(bits) if care >> k & 1]
                terms.append((literals, weight))
                entries = [
                    entry if (other ^ code) & care else entry + weight
                    for other, entry in enumerate(entries)
                ]
            forms.append((table_form(group, entries), 1))
        for step, coefficient in addends.earlier_results:
            form, values, _ = self._results[step]
            ensure(values is not None, "a register may wrap")
            terms += [([value], coefficient << k) for k, value in enumerate(values or ())]
            forms.append((form, coefficient))
        return terms, linear_combination(forms, addends.constant)


def _probes(hints: tuple[object, ...]) -> Iterator[Probe]:
    """Yield every probe in the hints, at any depth."""
    for part in hints:
        if isinstance(part, Probe):
            yield part
        elif isinstance(part, tuple):
            yield from _probes(part)
