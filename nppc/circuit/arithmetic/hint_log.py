"""Notes on how each sum was worked out, as hints for the checker in `nppc.proof.symbolic`."""

from collections.abc import Callable, Iterable, Sequence

from nppc.encoding.logic import All, Neg
from nppc.encoding.table_sums import Code, Range, TableSum, Test
from nppc.proof.symbolic.hints import (
    Addends,
    CodeAmong,
    Cube,
    FlagStep,
    Junction,
    RampStep,
    SumStep,
    SumWithin,
    TestHint,
)


class HintLog:
    """`cubes` writes a group's table as the adder adds it."""

    def __init__(self, cubes: Callable[[Sequence[int]], Iterable[Cube]]) -> None:
        self.steps: list[SumStep | RampStep | FlagStep] = []
        self.numbers: dict[int | TableSum, int] = {}
        """The step that gave a ramp or a flag, by its number, or the register of a factor."""
        self._cubes = cubes
        self._sums: dict[TableSum, tuple[int, int]] = {}
        """For a form that is compared: the step that added it up, and what that took off."""

    @property
    def last(self) -> int:
        return len(self.steps) - 1

    def addends(self, form: TableSum, base: int = 0) -> Addends:
        """Without the form's products."""
        cubes = tuple((group, tuple(self._cubes(table))) for group, table in form.tables)
        numbers = ((self.numbers[k], factor) for k, factor in form.derived if k in self.numbers)
        return Addends(form.constant - base, cubes, tuple(numbers))

    def compared(self, form: TableSum, base: int, step: int) -> None:
        self._sums[form] = step, base

    def test(self, test: Test) -> TestHint:
        if isinstance(test, Range):
            step, base = self._sums[test.form]
            return SumWithin(step, test.low - base, test.high - base)
        if isinstance(test, Code):
            return CodeAmong(test.group, test.codes)
        args = test.args if isinstance(test, All) else (test.arg,)
        return Junction(tuple(map(self.test, args)), negated=isinstance(test, Neg))
