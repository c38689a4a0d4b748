"""Further solutions, by searching again with an oracle that rejects those already seen."""

from collections.abc import Callable

from nppc.errors import JobError, LimitError
from nppc.model.model import Model
from nppc.numbers import rounded_up
from nppc.strategies.facts import Note
from nppc.strategies.listing import SolutionList
from nppc.strategies.oracle.grover.rounds import GroverSearch


def search_on(found: SolutionList, searched: Callable[[Model], GroverSearch]) -> None:
    """Until a search finds nothing, or the list is full."""
    searches, ending = 0, "the list is full"
    while not found.is_cut:
        try:
            search = searched(
                found.sought.with_constraints(*map(found.mirrors.excluding, found.solutions()))
            )
        except (LimitError, JobError) as error:
            ending = f"the next was refused, as {error.message}"
            break
        if search.refusal:
            ending = f"the next ended early, as {search.refusal.message}"
            break
        if search.infeasibility:
            found.is_exhausted, ending = True, "presolve shows that no solution is left"
            break
        searches += 1
        if search.last_hit is None:
            miss = search.miss_chance
            odds = (
                "" if miss is None else f", with a chance of a miss of at most {rounded_up(miss)}"
            )
            ending = f"the last found nothing{odds}"
            break
        found.add_outcomes(search.last_hit.samples.outcomes)
    found.notes.append(
        Note("listing", f"{searches:,} further search{'es' * (searches != 1)}; {ending}")
    )
