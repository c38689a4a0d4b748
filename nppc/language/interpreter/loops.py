"""The rounds of loops with filters, over lists and over parts."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import compress
from typing import Protocol, TypeVar

from nppc.language.interpreter.names import Scope
from nppc.language.numbers import Numbers
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.tree import Loop, Node
from nppc.language.values import (
    Item,
    List,
    Listing,
    LoopValues,
    Outcomes,
    Part,
    PartColumn,
    Presence,
    Rows,
    Stretch,
    Truth,
    UnbatchableError,
    Value,
    bags,
    lists,
    unknowns,
)

T = TypeVar("T")

_SHORTEST_BATCH = 32
_LOOP_STEPS = 8
_ALWAYS = Presence()


class _Reader(Protocol):
    def __call__(
        self, guards: Sequence[Truth], node: Node, scope: Scope, convert: Callable[[Value], T]
    ) -> T: ...


class Loops:
    def __init__(self, state: ProgramState, read: _Reader) -> None:
        """`read` evaluates a node that counts only where some guards hold."""
        self._state = state
        self._budget = state.budget
        self._read = read
        self._batching = False
        self._words: dict[Node, list[str]] = {}
        self._known: dict[object, Outcomes] = {}

    def rounds(
        self, loops: Sequence[Loop], scope: Scope, presence: Presence = _ALWAYS
    ) -> Iterator[tuple[Scope, Presence]]:
        """The scope of each round of nested loops. It is valid until the next is asked for."""
        if not loops:
            yield scope, presence
            return
        slot, values = self._read(self._guards(presence), loops[0].over, scope, self._over)
        for _, inner, own in self._each(loops[0], slot, values, scope, presence):
            yield from self.rounds(loops[1:], inner, own)

    def stretches(
        self, body: Node, loops: Sequence[Loop], scope: Scope, conditions: bool = False
    ) -> Iterator[Stretch]:
        """What the body gives in all rounds. With `conditions`, it must give conditions.

        A body that does not read the part is worked out once, for any number of parts.
        """
        *outer, loop = loops
        for inner, presence in self.rounds(outer, scope):
            self._budget.spend(_LOOP_STEPS)
            slot, values = self._read(self._guards(presence), loop.over, inner, self._over)
            key = None if slot is None else self._key(body, loop, values, inner)
            outcomes = self._known.get(key) or self._at_once(body, loop, values, inner, conditions)
            if outcomes is None:
                asked = self._state.asked
                outcomes, others = self._one_by_one(
                    body, loop, slot, values, inner, presence, conditions
                )
                yield from others
                if others or self._state.asked > asked:
                    key = None
            if key:
                self._known[key] = outcomes
            yield Stretch(presence, slot, outcomes)

    def _over(self, value: Value) -> tuple[int | None, List]:
        if not isinstance(value, Part | PartColumn):
            return None, lists.as_list(value)
        if self._batching:
            raise UnbatchableError
        return self._state.parts.contents(value)

    def _guards(self, presence: Presence) -> Sequence[Truth]:
        return () if presence is _ALWAYS else bags.guards(presence, self._state)

    def _each(
        self, loop: Loop, slot: int | None, values: List, scope: Scope, presence: Presence
    ) -> Iterator[tuple[int, Scope, Presence]]:
        """The rounds that no filter is known to refuse, each with its position."""
        self._budget.spend((2 if slot is None else 6) * len(values) + len(scope) // 16)
        inner = dict(scope)
        for at, inner[loop.variable.word] in enumerate(lists.elements(values)):
            own = presence
            if slot is not None:
                own = Presence((*presence.held, (at, slot)), presence.truth)
            for condition in loop.filters:
                truth = self._read(self._guards(own), condition, inner, lists.as_truth)
                if truth is False:
                    break
                if truth is not True:
                    joined = unknowns.connected([own.truth, truth], True, self._budget)
                    own = Presence(own.held, joined)
            else:
                yield at, inner, own

    def _one_by_one(
        self,
        body: Node,
        loop: Loop,
        slot: int | None,
        values: List,
        scope: Scope,
        presence: Presence,
        conditions: bool,
    ) -> tuple[Outcomes, list[Stretch]]:
        """The rounds whose filters are known to hold, and apart from those the others."""
        positions, results, others = [], [], []
        convert: Callable[[Value], Value] = lists.as_truth if conditions else _itself
        for at, inner, own in self._each(loop, slot, values, scope, presence):
            result = self._read(self._guards(own), body, inner, convert)
            if own.truth is presence.truth:
                positions.append(at)
                results.append(result)
            else:
                others.append(Stretch(own, None, Outcomes((at,), Listing([result]))))
        if _is_variable(body, loop) and not isinstance(values, Listing) and loop.filters:
            return Outcomes(positions, lists.sliced(values, positions)), others
        return Outcomes(positions, lists.make_list(results, self._budget)), others

    def _at_once(
        self, body: Node, loop: Loop, values: List, scope: Scope, conditions: bool
    ) -> Outcomes | None:
        """A long loop's results from one evaluation of its body, where that is plain arithmetic."""
        if len(values) < _SHORTEST_BATCH or isinstance(values, Listing):
            return None
        if self._batching:
            raise UnbatchableError
        needs, mark = self._state.needs, len(self._state.needs)
        self._batching = True
        try:
            positions: Sequence[int] = range(len(values))
            rows = values if isinstance(values, Rows) else Rows(values, positions)
            for condition in loop.filters:
                kept = _truths(self._batch(condition, loop, rows, scope))
                positions = list(compress(positions, kept))
                rows = Rows(rows.source, list(compress(rows.indices, kept)))
            results = self._batch(body, loop, rows, scope)
            if conditions:
                _truths(results)
            if len(needs) > mark:
                raise UnbatchableError
        except UnbatchableError:
            del needs[mark:]
            return None
        finally:
            self._batching = False
        return Outcomes(positions, results)

    def _batch(self, node: Node, loop: Loop, rows: Rows, scope: Scope) -> List:
        if not len(rows):
            return rows if _is_variable(node, loop) else Numbers(())
        result = self._read((), node, {**scope, loop.variable.word: LoopValues(rows)}, _itself)
        if type(result) is int or type(result) is Fraction:
            result = LoopValues(Numbers([result.numerator] * len(rows), result.denominator))
        if not isinstance(result, LoopValues):
            raise UnbatchableError
        rounds = result.rounds
        self._budget.keep(len(rounds), rounds.bits if isinstance(rounds, Numbers) else 0)
        return rounds

    def _key(self, body: Node, loop: Loop, values: List, scope: Scope) -> tuple[object, ...]:
        """All that the outcomes of a loop over a part depend on."""
        if body not in self._words:
            words = {word for node in (body, *loop.filters) for word in _words_in(node)}
            self._words[body] = list(words - {loop.variable.word})
        read = [scope.get(word) for word in self._words[body]]
        self._budget.spend(len(read))
        named = ((v.source, v.index) if isinstance(v, Item) else (type(v), v) for v in read)
        return body, values, *named


def _itself(value: Value) -> Value:
    return value


def _is_variable(node: Node, loop: Loop) -> bool:
    return isinstance(node, tree.Name) and node.word == loop.variable.word


def _truths(results: List) -> Sequence[Value]:
    if not len(results):
        return ()
    if not isinstance(results, Listing) or not isinstance(results.elements[0], bool):
        raise UnbatchableError
    return results.elements


def _words_in(node: Node) -> Iterator[str]:
    if isinstance(node, tree.Name):
        yield node.word
    for child in tree.children(node):
        yield from _words_in(child)
