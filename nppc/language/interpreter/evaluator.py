"""The value of an expression. Its names have been checked, so each is in the scope."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar, cast

from nppc.errors import NppcError
from nppc.language.interpreter.functions import Builtin, Invocation
from nppc.language.interpreter.library import check_argument, purpose
from nppc.language.interpreter.names import Definition, Scope
from nppc.language.numbers import Numbers, check_list
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.tree import Loop, Node
from nppc.language.values import (
    Given,
    Item,
    List,
    Listing,
    LoopValues,
    Part,
    PartColumn,
    Rows,
    Table,
    Truth,
    UnbatchableError,
    Value,
    are_parts,
    lists,
    tables,
    unknowns,
    wrong,
)
from nppc.language.values.arithmetic import comparable, compare, operate
from nppc.language.values.split import Split
from nppc.model.conditions import Member

T = TypeVar("T")

_SHORTEST_BATCH = 32
_CALL_STEPS = 4
_ENTRY_STEPS = 12


class Evaluator:
    def __init__(self, context: ProgramState) -> None:
        self._context = context
        self._budget = context.budget
        self._batching = False

    def value(self, node: Node, scope: Scope) -> Value:
        try:
            self._budget.spend(1)
            return _RULES[type(node)](self, node, scope)
        except NppcError as error:
            node.site.claim(error)
            raise

    def read(self, node: Node, scope: Scope, convert: Callable[[Value], T]) -> T:
        """The value as `convert` gives it. An error of that points at the node."""
        try:
            self._budget.spend(1)
            return convert(_RULES[type(node)](self, node, scope))
        except NppcError as error:
            node.site.claim(error)
            raise

    def rounds(self, loops: list[Loop], scope: Scope) -> Iterator[Scope]:
        """The scope of each round of nested loops. It is valid until the next is asked for."""
        if not loops:
            yield scope
            return
        values = self.read(loops[0].over, scope, lists.as_list)
        for inner in self._each(loops[0], values, scope):
            yield from self.rounds(loops[1:], inner)

    @contextmanager
    def entering(self, call: tree.FunctionCall, scope: Scope) -> Iterator[Scope]:
        """The scope inside the definition that is called. Errors inside name the call."""
        definition = cast(Definition, scope[call.name.word])
        self._budget.foresee(_ENTRY_STEPS * definition.calls)
        self._budget.spend(_ENTRY_STEPS + len(definition.scope) // 16)
        inner = dict(definition.scope)
        given = self._bound(call, definition.parameters, scope)
        if definition.is_standard:
            for word, argument in given.items():
                argument.read(partial(check_argument, word))
        try:
            for name, default in definition.node.parameters:
                word = name.word
                known = word in given or default is None
                inner[word] = given[word].value if known else self.value(cast(Node, default), inner)
            yield inner
        except NppcError as error:
            _blame(error, call, definition)
            raise

    def _each(self, loop: Loop, values: List, scope: Scope) -> Iterator[Scope]:
        self._budget.spend(2 * len(values) + len(scope) // 16)
        inner = dict(scope)
        for inner[loop.variable.word] in lists.elements(values):
            yield inner

    def _bound(
        self, call: tree.FunctionCall, names: tuple[str, ...], scope: Scope
    ) -> dict[str, Given]:
        return {
            name.word if name else names[at]: Given(self.value(value, scope), value.site)
            for at, (name, value) in enumerate(call.arguments)
        }

    def _literal(self, node: tree.Literal, scope: Scope) -> Value:
        return Listing(node.value) if isinstance(node.value, list) else node.value

    def _name(self, node: tree.Name, scope: Scope) -> Value:
        return cast(Value, scope[node.word])

    def _group(self, node: tree.Group, scope: Scope) -> Value:
        return self.value(node.inner, scope)

    def _unary(self, node: tree.Unary, scope: Scope) -> Value:
        if node.sign == "not":
            return unknowns.opposite(self.read(node.operand, scope, lists.as_truth), self._budget)
        self._budget.spend(1)
        return operate(
            node.sign, 0, self.read(node.operand, scope, lists.as_quantity), self._budget
        )

    def _arithmetic(self, node: tree.Arithmetic, scope: Scope) -> Value:
        self._budget.spend(2 * len(node.operators))
        result = self.read(node.operands[0], scope, lists.as_quantity)
        for at, (sign, _) in enumerate(node.operators, 1):
            right = self.read(node.operands[at], scope, lists.as_quantity)
            try:
                result = operate(sign, result, right, self._budget)
            except NppcError as error:
                node.site.to(node.operands[at].site).claim(error)
                raise
        return result

    def _comparison(self, node: tree.Comparison, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS * len(node.operands))
        values = [self.read(operand, scope, comparable) for operand in node.operands]
        links = zip(node.operators, values, values[1:], strict=False)
        truths = [compare(sign, left, right, self._budget) for (sign, _), left, right in links]
        return unknowns.connected(truths, True, self._budget)

    def _logic(self, node: tree.Logic, scope: Scope) -> Value:
        """Stops at an operand that settles the result, so one may guard the next."""
        self._budget.spend(_CALL_STEPS + len(node.operands))
        sign = node.operators[0].sign
        truths: list[Truth] = []
        for operand in node.operands:
            truth = self.read(operand, scope, lists.as_truth)
            if sign == "implies" and operand is not node.operands[-1]:
                truth = unknowns.opposite(truth, self._budget)
            if truth is (sign != "and"):
                return truth
            truths.append(truth)
        return unknowns.connected(truths, sign == "and", self._budget)

    def _membership(self, node: tree.Membership, scope: Scope) -> Value:
        self._budget.spend(2 * _CALL_STEPS)
        part = self.read(node.part, scope, _as_part)
        item = self.read(node.item, scope, cast(Split, self._context.split).index)
        inside = unknowns.claim(Member(item, part.place))
        return unknowns.opposite(inside, self._budget) if node.negated else inside

    def _range(self, node: tree.Through, scope: Scope) -> Value:
        first = self.read(node.first, scope, lists.as_whole)
        last = self.read(node.last, scope, lists.as_whole)
        check_list(max(0, last - first + 1), max(first.bit_length(), last.bit_length()))
        return Numbers(range(first, last + 1))

    def _elements(self, node: tree.Elements, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        return lists.make_list([self.value(each, scope) for each in node.elements], self._budget)

    def _comprehension(self, node: tree.Comprehension, scope: Scope) -> Value:
        *outer, loop = node.loops
        chunks: list[List] = []
        for inner in self.rounds(outer, scope):
            self._budget.spend(2 * _CALL_STEPS)
            values = self.read(loop.over, inner, lists.as_list)
            chunk = self._at_once(node.element, loop, values, inner)
            if chunk is None:
                plain = [self.value(node.element, each) for each in self._each(loop, values, inner)]
                chunk = lists.make_list(plain, self._budget)
            chunks.append(chunk)
        return lists.joined(chunks, self._budget)

    def _at_once(self, element: Node, loop: Loop, values: List, scope: Scope) -> List | None:
        """A long loop's results from one evaluation of its body, where that is plain arithmetic."""
        if len(values) < _SHORTEST_BATCH or isinstance(values, Listing):
            return None
        if self._batching:
            raise UnbatchableError
        rows = values if isinstance(values, Rows) else Rows(values, range(len(values)))
        self._batching = True
        try:
            result = self.value(element, {**scope, loop.variable.word: LoopValues(rows)})
        except UnbatchableError:
            return None
        finally:
            self._batching = False
        if type(result) is int or type(result) is Fraction:
            result = LoopValues(Numbers([result.numerator] * len(values), result.denominator))
        if not isinstance(result, LoopValues):
            return None
        rounds = result.rounds
        self._budget.keep(len(rounds), rounds.bits if isinstance(rounds, Numbers) else 0)
        return rounds

    def _index(self, node: tree.Index, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        values = self.read(node.target, scope, lists.as_list)
        return self.read(node.key, scope, lambda key: self._pick(values, key))

    def _pick(self, values: List, key: Value) -> Value:
        if not isinstance(key, LoopValues):
            return lists.element(values, lists.position(values, key))
        indices = cast(Numbers, cast(LoopValues, lists.as_quantity(key)).rounds)
        if not isinstance(values, Numbers | Table) or indices.denominator > 1:
            raise UnbatchableError
        self._budget.scan(len(indices))
        for end in (min(indices.values), max(indices.values)):
            lists.position(values, end)
        return LoopValues(Rows(values, indices.values))

    def _field(self, node: tree.Field, scope: Scope) -> Value:
        self._budget.spend(2 * _CALL_STEPS)
        target = self.read(node.target, scope, _with_columns)
        try:
            return self._column(target, node.column.word)
        except NppcError as error:
            node.column.site.claim(error)
            raise

    def _column(self, target: Part | Item | List | LoopValues, word: str) -> Value:
        match target:
            case Part():
                table = cast(Split, self._context.split).table
                return PartColumn(target, tables.find_column(table, word))
            case Item(source, index):
                return lists.held(self._cells(source, word), index)
            case LoopValues(Rows() as rows) if isinstance(
                cells := self._cells(rows, word), Numbers
            ):
                return LoopValues(cells)
            case LoopValues():
                raise UnbatchableError
            case _:
                return self._cells(target, word)

    def _cells(self, values: List, word: str) -> Numbers | Listing:
        if isinstance(values, Rows):
            self._budget.keep(len(values))
            return lists.some_cells(self._cells(values.source, word), values.indices)
        if isinstance(values, Listing):
            self._budget.spend(_CALL_STEPS * len(values))
            if all(isinstance(each, Item) for each in values.elements):
                cells = [self._column(cast(Item, each), word) for each in values.elements]
                return lists.make_list(cells, self._budget)
            values = lists.as_numbers(values)
        table = values if isinstance(values, Table) else Table({"weight": values}, len(values))
        return tables.column(table, tables.find_column(table, word))

    def _call(self, node: tree.FunctionCall, scope: Scope) -> Value:
        callee = scope[node.name.word]
        if isinstance(callee, Definition):
            with self.entering(node, scope) as inner:
                return self.value(cast(Node, callee.node.body), inner)
        builtin = cast(Builtin, callee)
        self._budget.spend(2 * _CALL_STEPS + len(node.arguments))
        if builtin.parameters is not None:
            named = self._bound(node, builtin.parameters, scope)
            return builtin.run(Invocation(self._context, node.site, (), named))
        given = [(name, Given(self.value(v, scope), v.site)) for name, v in node.arguments]
        plain = [each for name, each in given if name is None]
        named = {name.word: each for name, each in given if name}
        return builtin.run(Invocation(self._context, node.site, plain, named))


_RULES: dict[type, Callable[[Evaluator, Any, Scope], Value]] = {
    tree.Literal: Evaluator._literal,
    tree.Name: Evaluator._name,
    tree.Group: Evaluator._group,
    tree.Unary: Evaluator._unary,
    tree.Arithmetic: Evaluator._arithmetic,
    tree.Comparison: Evaluator._comparison,
    tree.Logic: Evaluator._logic,
    tree.Membership: Evaluator._membership,
    tree.Through: Evaluator._range,
    tree.Elements: Evaluator._elements,
    tree.Comprehension: Evaluator._comprehension,
    tree.Index: Evaluator._index,
    tree.Field: Evaluator._field,
    tree.FunctionCall: Evaluator._call,
}


def _as_part(value: Value) -> Part:
    if not isinstance(value, Part):
        raise wrong(value, "a part", "pick one, as in `machines[0]`" if are_parts(value) else None)
    return value


def _with_columns(value: Value) -> Part | Item | List | LoopValues:
    if are_parts(value):
        return _as_part(value)
    if not isinstance(value, Part | Item | List | LoopValues):
        raise wrong(value, "a table, a part or an item")
    return value


def _blame(error: NppcError, call: tree.FunctionCall, definition: Definition) -> None:
    """Tell the user which of their calls led to an error inside a definition."""
    source = call.site.source
    if source.library:
        return
    if definition.is_standard:
        if error.span is None:
            error.message = f"in `{call.name.word}`: {error.message}"
            error.hint = f"`{definition.form}`: {purpose(definition.node.site)}"
            call.site.claim(error)
    elif error.hint is None:
        place = "line " if source is definition.node.site.source else f"{source.name}:"
        error.hint = f"in the call of `{call.name.word}` on {place}{call.site.span.line}"
        error.args = (error.message, error.span, error.hint)
