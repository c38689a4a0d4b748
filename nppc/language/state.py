"""The mutable state that is shared throughout the evaluation of one program."""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field, replace

from nppc.errors import LimitError, Notice, NppcError
from nppc.language.files import Files
from nppc.language.source import Site
from nppc.language.spelling import SpellingChecker
from nppc.language.values import List, Table
from nppc.language.values.budget import StepBudget
from nppc.language.values.emptiness import NonEmptyRequirement
from nppc.language.values.split import Split
from nppc.limits import MAX_ERRORS, MAX_READINGS
from nppc.model.bounds import Interval


@dataclass
class ProgramState:
    """The state of one evaluation pass over a program.

    A program needs further passes if it has `blanks = "skip"`, or divides by the size of a part.
    """

    files: Files
    budget: StepBudget = field(default_factory=StepBudget)
    declared_split: Split | None = None
    """The items and parts, once the `partition` or `choose` statement has run."""
    requirements: list[NonEmptyRequirement] = field(default_factory=list)
    """The parts that must not be empty for the current expression to be defined."""
    requirement_count: int = 0
    """How often a requirement has been raised, including those since discharged."""
    divisor_slots: set[int] = field(default_factory=set)
    """The slots whose sizes are used as divisors."""
    sizes: Sequence[Interval] | None = None
    """The bounds that the constraints imply on each slot's size. None in the first pass."""
    loaded: dict[object, List] = field(default_factory=dict)
    """The data files read so far, by path and options."""
    list_tables: dict[List, Table] = field(default_factory=dict)
    """For each loaded plain list, the one-column table that it came from."""
    blank_filters: list[Callable[[Set[str]], bool]] = field(default_factory=list)
    """`BlankRowFilter.drop_blank_rows` for each file loaded with `blanks = "skip"`."""
    passes: int = 1
    spelling: SpellingChecker = field(default_factory=SpellingChecker)
    warnings: dict[Notice, None] = field(default_factory=dict)

    @property
    def split(self) -> Split:
        """The items and parts. It is an error if they have not been declared yet."""
        if self.declared_split is None:
            raise NppcError(
                "there are no parts yet", hint="put the `partition` or `choose` statement first"
            )
        return self.declared_split

    def for_next_pass(self, sizes: Sequence[Interval] | None = None) -> "ProgramState":
        """Return the state for another pass over the program, keeping the loaded files."""
        if sizes is None and self.passes >= MAX_READINGS:
            message = f'`blanks = "skip"` needs more than {MAX_READINGS} passes, the limit'
            raise LimitError(message, hint="which columns are used must not depend on the rows")
        fresh = replace(
            self,
            budget=self.budget.fresh_copy(),
            declared_split=None,
            requirements=[],
            divisor_slots=set(),
        )
        passes = self.passes + 1 if sizes is None else self.passes
        return replace(fresh, sizes=sizes, passes=passes)

    def require_non_empty(self, *requirements: NonEmptyRequirement) -> None:
        """Record that the current expression is defined only if these requirements hold."""
        self.budget.spend(len(requirements))
        self.requirements += requirements
        self.requirement_count += 1

    def warn(self, message: str, site: Site, hint: str | None = None) -> None:
        """Record a warning at this site."""
        self.add_warnings(Notice(message, site.span, hint))

    def add_warnings(self, *notices: Notice) -> None:
        """Record warnings, without duplicates and up to a limit."""
        if len(self.warnings) < MAX_ERRORS:
            self.warnings.update(dict.fromkeys(notices))
