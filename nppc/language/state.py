"""What the evaluation of one program shares."""

from dataclasses import dataclass, field

from nppc.errors import Notice
from nppc.language.access import Files
from nppc.language.source import Site
from nppc.language.values import List
from nppc.language.values.budget import StepBudget
from nppc.language.values.split import Split
from nppc.limits import MAX_MISTAKES


@dataclass
class ProgramState:
    files: Files
    budget: StepBudget = field(default_factory=StepBudget)
    split: Split | None = None
    loaded: dict[object, List] = field(default_factory=dict)
    """The data files read so far, by path and options."""
    warnings: dict[Notice, None] = field(default_factory=dict)

    def warn(self, message: str, site: Site, hint: str | None = None) -> None:
        self.note(Notice(message, site.span, hint))

    def note(self, *notices: Notice) -> None:
        if len(self.warnings) < MAX_MISTAKES:
            self.warnings.update(dict.fromkeys(notices))
