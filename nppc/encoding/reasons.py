"""Why presolve may drop what it drops, in a form that can be checked apart from it."""

from dataclasses import dataclass, field

from nppc.encoding.groups import ItemGroup
from nppc.model.expressions import Expr


@dataclass
class Reasons:
    equations: list[Expr] = field(default_factory=list)
    """Each is 0, as a linear combination of the model's equations, and has one total at most."""
    orderings: dict[tuple[int, ...], tuple[int, ...]] = field(default_factory=dict)
    """For interchangeable places: the items by whose first use they are numbered."""
    stages: list[tuple[ItemGroup, ...]] = field(default_factory=list)
    """The groups after each step. The conditions rule out what it dropped from those before."""
