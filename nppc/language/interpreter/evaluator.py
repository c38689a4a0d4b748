"""The value of an expression. Its names have been checked, so each is in the scope."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar, cast

from nppc.errors import NppcError
from nppc.language.interpreter.invocation import Builtin, Invocation
from nppc.language.interpreter.library import check_argument, column_advice, purpose
from nppc.language.interpreter.loops import Loops
from nppc.language.interpreter.names import Definition, Scope
from nppc.language.numbers import Numbers, check_list
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.tree import Node
from nppc.language.values import (
    Bag,
    Given,
    Item,
    List,
    Listing,
    Part,
    Rows,
    Table,
    Truth,
    Value,
    are_parts,
    lists,
    picking,
    unknowns,
    wrong,
)
from nppc.language.values.arithmetic import comparable, compare, either, operate
from nppc.language.values.emptiness import Provisional, restricted

T = TypeVar("T")

_CALL_STEPS = 4
_ENTRY_STEPS = 12


class Evaluator:
    def __init__(self, context: ProgramState) -> None:
        self._context = context
        self._budget = context.budget
        self.loops = Loops(context, self.guarded)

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

    def bound(self, node: Node, scope: Scope) -> Value | Provisional:
        """The value for a name. A mean in it asks for a part with items only where it is used."""
        needs, mark = self._context.needs, len(self._context.needs)
        value = self.value(node, scope)
        own, needs[mark:] = tuple(dict.fromkeys(needs[mark:])), []
        return Provisional(value, own) if own else value

    def guarded(
        self, guards: Sequence[Truth], node: Node, scope: Scope, convert: Callable[[Value], T]
    ) -> T:
        """As `read`, for a node that is evaluated only where all the guards hold."""
        needs, mark = self._context.needs, len(self._context.needs)
        value = self.read(node, scope, convert)
        if len(needs) > mark:
            needs[mark:] = restricted(needs[mark:], guards, self._budget)
        return value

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
        meaning = scope[node.word]
        if type(meaning) is not Provisional:
            return cast(Value, meaning)
        self._context.need(*meaning.needs)
        return meaning.value

    def _group(self, node: tree.Group, scope: Scope) -> Value:
        return self.value(node.inner, scope)

    def _unary(self, node: tree.Unary, scope: Scope) -> Value:
        if node.sign == "not":
            return unknowns.opposite(self.read(node.operand, scope, lists.as_truth), self._budget)
        self._budget.spend(1)
        return operate(
            node.sign, 0, self.read(node.operand, scope, lists.as_quantity), self._context
        )

    def _arithmetic(self, node: tree.Arithmetic, scope: Scope) -> Value:
        self._budget.spend(2 * len(node.operators))
        result = self.read(node.operands[0], scope, lists.as_quantity)
        for at, (sign, _) in enumerate(node.operators, 1):
            right = self.read(node.operands[at], scope, lists.as_quantity)
            try:
                result = operate(sign, result, right, self._context)
            except NppcError as error:
                node.site.to(node.operands[at].site).claim(error)
                raise
        return result

    def _comparison(self, node: tree.Comparison, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS * len(node.operands))
        values = [self.read(operand, scope, comparable) for operand in node.operands]
        links = zip(node.operators, values, values[1:], strict=False)
        truths = [compare(sign, left, right, self._context) for (sign, _), left, right in links]
        if isinstance(values[0], str) or isinstance(values[1], str):
            self._check_spelling(node.operands[0], values[0], node.operands[1], values[1])
        if len(truths) == 1:
            return truths[0]
        return unknowns.connected(list(map(lists.as_truth, truths)), True, self._budget)

    def _check_spelling(self, left: Node, first: Value, right: Node, second: Value) -> None:
        for sides in ((right, second, left, first), (left, first, right, second)):
            if notice := self._context.spelling.slip(*sides):
                self._context.note(notice)

    def _logic(self, node: tree.Logic, scope: Scope) -> Value:
        """Stops at an operand that settles the result, so one may guard the next."""
        self._budget.spend(_CALL_STEPS + len(node.operands))
        sign, needs = node.operators[0].sign, self._context.needs
        truths: list[Truth] = []
        for operand in node.operands:
            mark = len(needs)
            truth = self.read(operand, scope, lists.as_truth)
            if len(needs) > mark:
                so_far = unknowns.connected(truths, sign == "and", self._budget)
                unsettled = so_far if sign == "and" else unknowns.opposite(so_far, self._budget)
                needs[mark:] = restricted(needs[mark:], [unsettled], self._budget)
            if sign == "implies" and operand is not node.operands[-1]:
                truth = unknowns.opposite(truth, self._budget)
            if truth is (sign != "and"):
                return truth
            truths.append(truth)
        return unknowns.connected(truths, sign == "and", self._budget)

    def _if_else(self, node: tree.IfElse, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        condition = self.read(node.condition, scope, lists.as_truth)
        if isinstance(condition, bool):
            return self.value(node.then if condition else node.otherwise, scope)
        opposite = unknowns.opposite(condition, self._budget)
        then = self.guarded([condition], node.then, scope, _as_branch)
        otherwise = self.guarded([opposite], node.otherwise, scope, _as_branch)
        return either(condition, then, otherwise, self._context)

    def _membership(self, node: tree.Membership, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        where = self.read(node.part, scope, _as_container)
        if isinstance(where, Part):
            split = self._context.parts
            inside: Truth = split.member(self.read(node.item, scope, split.index), where.slot)
        else:
            sought = Given(self.value(node.item, scope), node.item.site)
            source = where.source if isinstance(where, Rows) else where
            if isinstance(sought.value, Item) and sought.value.source is source:
                Given(where, node.part.site).read(picking.as_part)  # The item, or one as heavy?
            inside = sought.read(partial(self._is_among, where))
            if isinstance(sought.value, str):
                self._check_spelling(node.item, sought.value, node.part, where)
        return unknowns.opposite(inside, self._budget) if node.negated else inside

    def _is_among(self, values: List, value: Value) -> Truth:
        self._budget.spend(_CALL_STEPS * len(values))
        sought, others = comparable(value), map(comparable, lists.elements(values))
        truths = [lists.as_truth(compare("==", sought, each, self._context)) for each in others]
        return unknowns.connected(truths, False, self._budget)

    def _range(self, node: tree.Through, scope: Scope) -> Value:
        first = self.read(node.first, scope, lists.as_whole)
        last = self.read(node.last, scope, lists.as_whole)
        check_list(max(0, last - first + 1), max(first.bit_length(), last.bit_length()))
        return Numbers(range(first, last + 1))

    def _elements(self, node: tree.Elements, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        return lists.make_list([self.value(each, scope) for each in node.elements], self._budget)

    def _comprehension(self, node: tree.Comprehension, scope: Scope) -> Value:
        stretches = list(self.loops.stretches(node.element, node.loops, scope))
        if all(each.presence.is_sure and each.slot is None for each in stretches):
            return lists.joined([each.outcomes.values for each in stretches], self._budget)
        return Bag(stretches)

    def _index(self, node: tree.Index, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        target = self.read(node.target, scope, picking.as_indexed)
        return self.read(node.key, scope, lambda key: picking.pick(target, key, self._context))

    def _field(self, node: tree.Field, scope: Scope) -> Value:
        self._budget.spend(2 * _CALL_STEPS)
        target = self.read(node.target, scope, partial(picking.with_columns, node))
        try:
            return picking.column(target, node.column.word, self._context)
        except NppcError as error:
            node.column.site.claim(error)
            raise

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
    tree.IfElse: Evaluator._if_else,
    tree.Membership: Evaluator._membership,
    tree.Through: Evaluator._range,
    tree.Elements: Evaluator._elements,
    tree.Comprehension: Evaluator._comprehension,
    tree.Index: Evaluator._index,
    tree.Field: Evaluator._field,
    tree.FunctionCall: Evaluator._call,
}


def _as_container(value: Value) -> Part | List:
    """What may follow `in`: a part, or a list of numbers or strings."""
    rows = isinstance(value.source if isinstance(value, Rows) else value, Table)
    plain = isinstance(value, List) and not rows and not are_parts(value)
    return cast(List, value) if plain else picking.as_part(value)


def _as_branch(value: Value) -> Value:
    if isinstance(value, str | List | Bag):
        hint = "a condition that depends on the parts picks between numbers or conditions"
        raise wrong(value, "a number or a condition", hint)
    return value if isinstance(value, bool) else lists.as_quantity(value)


def _blame(error: NppcError, call: tree.FunctionCall, definition: Definition) -> None:
    """Tell the user which of their calls led to an error inside a definition."""
    source = call.site.source
    if source.library:
        return
    if definition.is_standard:
        if error.span is None:
            error.message = f"in `{call.name.word}`: {error.message}"
            usage = f"`{definition.form}`: {purpose(definition.node.site)}"
            error.hint = column_advice(error, call, definition.parameters) or usage
            call.site.claim(error)
    elif error.hint is None:
        place = "line " if source.name == definition.node.site.source.name else f"{source.name}:"
        error.hint = f"in the call of `{call.name.word}` on {place}{call.site.span.line}"
        error.args = (error.message, error.span, error.hint)
