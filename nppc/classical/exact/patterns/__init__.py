"""Bin packing, cutting stock, covering and makespan, with no variable for each item and bin.

A ceiling on the cost turns a model into questions on bins. The bounds raise the floor to the least
ceiling whose questions they cannot refute, and dives look for a filling that meets it.
"""

from collections.abc import Callable
from functools import cache, partial

from nppc.classical.exact.patterns.shelves import Shelves
from nppc.classical.incumbent import GaveUp, Incumbent
from nppc.classical.structure.bin_questions import BinQuestion, BinReader
from nppc.model.evaluation import Evaluation


class PatternSearch:
    """It keeps what it has learnt from one turn to the next."""

    def __init__(self, incumbent: Incumbent, reader: BinReader) -> None:
        self._incumbent, self._budget = incumbent, incumbent.budget
        self._questions = cache(reader.questions)
        self._shelves = cache(partial(Shelves, reader, budget=self._budget))
        self.misfits = False
        """Whether a filling broke something else in the model. Then only the bounds are of use."""

    def most_used(self) -> int | None:
        """How many places a solution may use, if it is no worse than the incumbent."""
        questions = self._questions(self._incumbent.cost)
        return min((len(own.slots) for own in questions if not own.covering), default=None)

    def optimise(self) -> None:
        """The incumbent has a floor."""
        incumbent = self._incumbent
        if incumbent.cost is None and not self._tried(None):
            return
        self._raise_floor(Shelves.plainly_refutes)
        self._raise_floor(Shelves.refutes)
        assert incumbent.floor is not None and incumbent.cost is not None
        low = aim = incumbent.floor
        while not self.misfits and low < incumbent.cost:
            is_last = aim == incumbent.ceiling
            with self._budget.task("patterns", self._budget.left / (1 if is_last else 2)):
                if not self._tried(aim):
                    incumbent.raise_floor(aim + 1)
            low = low if incumbent.cost <= aim else aim + 1
            aim = (low + incumbent.cost - 1) // 2
        raise GaveUp

    def _raise_floor(self, refutes: Callable[[Shelves, BinQuestion], bool]) -> None:
        """By strides that double from the floor, and then by halving."""
        incumbent = self._incumbent
        assert incumbent.floor is not None and incumbent.cost is not None
        unrefuted, stride = incumbent.cost, 1
        while incumbent.floor < unrefuted:
            aim = min(incumbent.floor + stride - 1, (incumbent.floor + unrefuted) // 2)
            if any(refutes(self._shelves_of(own), own) for own in self._questions(aim)):
                incumbent.raise_floor(aim + 1)
                stride *= 4
            else:
                unrefuted = aim

    def _tried(self, ceiling: int | None) -> bool:
        """True once a solution up to this cost is offered, and False if there is none."""
        model = self._incumbent.model
        for question in self._questions(ceiling) if not self.misfits else ():
            assignments = self._shelves_of(question).assignments(question)
            if assignments is None:
                return False
            for assignment in assignments:
                evaluation = Evaluation(model, assignment)
                if evaluation.is_solution:
                    self._incumbent.offer(assignment)
                    if ceiling is None or evaluation.cost <= ceiling:
                        return True
        self.misfits = True
        raise GaveUp

    def _shelves_of(self, question: BinQuestion) -> Shelves:
        return self._shelves(question.columns, question.covering)
