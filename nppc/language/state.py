"""What the evaluation of one program shares."""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field, replace

from nppc.errors import LimitError, Notice, NppcError
from nppc.language.access import Files
from nppc.language.source import Site
from nppc.language.spelling import Spelling
from nppc.language.values import List, Table
from nppc.language.values.budget import StepBudget
from nppc.language.values.emptiness import Need
from nppc.language.values.split import Split
from nppc.limits import MAX_MISTAKES, MAX_READINGS
from nppc.model.intervals import Interval


@dataclass
class ProgramState:
    files: Files
    budget: StepBudget = field(default_factory=StepBudget)
    split: Split | None = None
    needs: list[Need] = field(default_factory=list)
    """The parts that must not be empty for what is being evaluated to have a value."""
    asked: int = 0
    """How often a need has come up, be it kept or not."""
    averaged: set[int] = field(default_factory=set)
    """The places whose sizes something is divided by."""
    sizes: Sequence[Interval] | None = None
    """The sizes that the conditions allow each place. They are known in a second reading."""
    loaded: dict[object, List] = field(default_factory=dict)
    """The data files read so far, by path and options."""
    lists: dict[List, Table] = field(default_factory=dict)
    """For each plain list among them, the table whose one column it is."""
    skipping: list[Callable[[Set[str]], bool]] = field(default_factory=list)
    """For each that has `blanks = "skip"`, its `Skipping.narrow`."""
    readings: int = 1
    spelling: Spelling = field(default_factory=Spelling)
    warnings: dict[Notice, None] = field(default_factory=dict)

    @property
    def parts(self) -> Split:
        """The split, for what cannot do without one."""
        if self.split is None:
            raise NppcError(
                "there are no parts yet", hint="put the `partition` or `choose` statement first"
            )
        return self.split

    def afresh(self, sizes: Sequence[Interval] | None = None) -> "ProgramState":
        """For another reading of the program, with the files as they were read."""
        if sizes is None and self.readings >= MAX_READINGS:
            message = f'`blanks = "skip"` does not settle in {MAX_READINGS} readings, the limit'
            raise LimitError(message, hint="which columns are used must not depend on the rows")
        fresh = replace(self, budget=self.budget.renewed(), split=None, needs=[], averaged=set())
        return replace(fresh, sizes=sizes, readings=self.readings + (sizes is None))

    def need(self, *needs: Need) -> None:
        self.budget.spend(len(needs))
        self.needs += needs
        self.asked += 1

    def warn(self, message: str, site: Site, hint: str | None = None) -> None:
        self.note(Notice(message, site.span, hint))

    def note(self, *notices: Notice) -> None:
        if len(self.warnings) < MAX_MISTAKES:
            self.warnings.update(dict.fromkeys(notices))
