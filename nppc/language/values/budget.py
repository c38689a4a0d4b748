"""The count of evaluation steps, which bounds the time and memory that a program can take.

A step is about the work of one operator on small numbers. Work is paid for before it is done.
"""

from nppc.errors import LimitError
from nppc.language.numbers import check_list
from nppc.limits import MAX_STEPS

_SCANNED_PER_STEP = 12
_KEPT_PER_STEP = 5


class StepBudget:
    def __init__(self) -> None:
        self.left = MAX_STEPS

    def renewed(self) -> "StepBudget":
        """For another reading of the same program."""
        return StepBudget()

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise LimitError(
                f"the program takes more than {MAX_STEPS:,} steps to evaluate, the limit"
            )

    def foresee(self, steps: int) -> None:
        """Refuse now what will take at least this many steps."""
        if steps > self.left:
            self.spend(steps)

    def scan(self, count: int, bits: int = 0) -> None:
        """Pay for one operation on each of `count` numbers of `bits` bits."""
        check_list(count, bits)
        self.spend(count * effort(bits) // _SCANNED_PER_STEP)

    def keep(self, count: int, bits: int = 0) -> None:
        """Pay for the memory of a new list."""
        check_list(count, bits)
        self.spend(count * (1 + bits // 192) // _KEPT_PER_STEP)


def effort(bits: int) -> int:
    """The steps of one operation on numbers this long. Division takes quadratic time."""
    return 1 + bits // 128 + (bits // 512) ** 2
