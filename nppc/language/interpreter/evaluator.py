"""Evaluating expressions. Names have already been resolved, so each one is in the scope."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar, cast

from nppc.errors import NppcError
from nppc.language.interpreter.library import check_argument, column_advice, purpose
from nppc.language.interpreter.loops import Loops
from nppc.language.interpreter.names import Builtin, BuiltinCall, Definition, Scope
from nppc.language.numbers import Numbers, check_list
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.tree import Node
from nppc.language.values import (
    Bag,
    Item,
    List,
    LocatedValue,
    Part,
    Rows,
    Table,
    Truth,
    Value,
    ValueList,
    are_parts,
    indexing,
    lists,
    symbolic,
    type_error,
)
from nppc.language.values.arithmetic import comparable, compare, if_then_else, operate
from nppc.language.values.emptiness import PartialValue, under_guards

T = TypeVar("T")

_CALL_STEPS = 4
_ENTRY_STEPS = 12


class Evaluator:
    """A tree-walking evaluator, with one method for each kind of expression."""

    def __init__(self, state: ProgramState) -> None:
        self._state = state
        self._budget = state.budget
        self.loops = Loops(state, self.guarded)

    def value(self, node: Node, scope: Scope) -> Value:
        """Return the value of an expression."""
        try:
            self._budget.spend(1)
            return _HANDLERS[type(node)](self, node, scope)
        except NppcError as error:
            node.site.attach_to(error)
            raise

    def read(self, node: Node, scope: Scope, convert: Callable[[Value], T]) -> T:
        """Return `convert` of an expression's value. An error is reported at the expression."""
        try:
            self._budget.spend(1)
            return convert(_HANDLERS[type(node)](self, node, scope))
        except NppcError as error:
            node.site.attach_to(error)
            raise

    def value_to_bind(self, node: Node, scope: Scope) -> Value | PartialValue:
        """Return the value to bind to a name, deferring its non-empty requirements to its uses."""
        requirements, mark = self._state.requirements, len(self._state.requirements)
        value = self.value(node, scope)
        raised, requirements[mark:] = tuple(dict.fromkeys(requirements[mark:])), []
        return PartialValue(value, raised) if raised else value

    def guarded(
        self, guards: Sequence[Truth], node: Node, scope: Scope, convert: Callable[[Value], T]
    ) -> T:
        """Like `read`, for an expression that matters only if all the guards hold."""
        requirements, mark = self._state.requirements, len(self._state.requirements)
        value = self.read(node, scope, convert)
        if len(requirements) > mark:
            requirements[mark:] = under_guards(requirements[mark:], guards, self._budget)
        return value

    @contextmanager
    def entering(self, call: tree.FunctionCall, scope: Scope) -> Iterator[Scope]:
        """Provide the scope inside a called definition. Errors inside it mention the call."""
        definition = cast(Definition, scope[call.name.word])
        self._budget.check_affordable(_ENTRY_STEPS * definition.calls)
        self._budget.spend(_ENTRY_STEPS + len(definition.scope) // 16)
        inner = dict(definition.scope)
        given = self._bind_arguments(call, definition.parameters, scope)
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
            _add_call_context(error, call, definition)
            raise

    def _bind_arguments(
        self, call: tree.FunctionCall, names: tuple[str, ...], scope: Scope
    ) -> dict[str, LocatedValue]:
        """Return the evaluated arguments of a call, by parameter name."""
        return {
            name.word if name else names[index]: LocatedValue(self.value(value, scope), value.site)
            for index, (name, value) in enumerate(call.arguments)
        }

    def _literal(self, node: tree.Literal, scope: Scope) -> Value:
        return ValueList(node.value) if isinstance(node.value, list) else node.value

    def _name(self, node: tree.Name, scope: Scope) -> Value:
        meaning = scope[node.word]
        if type(meaning) is not PartialValue:
            return cast(Value, meaning)
        self._state.require_non_empty(*meaning.requirements)
        return meaning.value

    def _group(self, node: tree.Group, scope: Scope) -> Value:
        return self.value(node.inner, scope)

    def _unary(self, node: tree.Unary, scope: Scope) -> Value:
        if node.sign == "not":
            return symbolic.negate(self.read(node.operand, scope, lists.as_truth), self._budget)
        self._budget.spend(1)
        return operate(node.sign, 0, self.read(node.operand, scope, lists.as_numeric), self._state)

    def _arithmetic(self, node: tree.Arithmetic, scope: Scope) -> Value:
        self._budget.spend(2 * len(node.operators))
        result = self.read(node.operands[0], scope, lists.as_numeric)
        for index, (sign, _) in enumerate(node.operators, 1):
            right = self.read(node.operands[index], scope, lists.as_numeric)
            try:
                result = operate(sign, result, right, self._state)
            except NppcError as error:
                node.site.extended_to(node.operands[index].site).attach_to(error)
                raise
        return result

    def _comparison(self, node: tree.Comparison, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS * len(node.operands))
        values = [self.read(operand, scope, comparable) for operand in node.operands]
        links = zip(node.operators, values, values[1:], strict=False)
        truths = [compare(sign, left, right, self._state) for (sign, _), left, right in links]
        if isinstance(values[0], str) or isinstance(values[1], str):
            self._check_spelling(node.operands[0], values[0], node.operands[1], values[1])
        if len(truths) == 1:
            return truths[0]
        return symbolic.connect(list(map(lists.as_truth, truths)), True, self._budget)

    def _check_spelling(self, left: Node, first: Value, right: Node, second: Value) -> None:
        for operands in ((right, second, left, first), (left, first, right, second)):
            if notice := self._state.spelling.check(*operands):
                self._state.add_warnings(notice)

    def _logic(self, node: tree.Logic, scope: Scope) -> Value:
        """Evaluate `and`, `or` or `implies` from left to right, with short-circuiting.

        Each operand matters only if the earlier ones leave the result undecided.
        """
        self._budget.spend(_CALL_STEPS + len(node.operands))
        sign, requirements = node.operators[0].sign, self._state.requirements
        truths: list[Truth] = []
        for operand in node.operands:
            mark = len(requirements)
            truth = self.read(operand, scope, lists.as_truth)
            if len(requirements) > mark:
                so_far = symbolic.connect(truths, sign == "and", self._budget)
                undecided = so_far if sign == "and" else symbolic.negate(so_far, self._budget)
                requirements[mark:] = under_guards(requirements[mark:], [undecided], self._budget)
            if sign == "implies" and operand is not node.operands[-1]:
                truth = symbolic.negate(truth, self._budget)
            if truth is (sign != "and"):
                return truth
            truths.append(truth)
        return symbolic.connect(truths, sign == "and", self._budget)

    def _if_else(self, node: tree.IfElse, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        condition = self.read(node.condition, scope, lists.as_truth)
        if isinstance(condition, bool):
            return self.value(node.then if condition else node.otherwise, scope)
        opposite = symbolic.negate(condition, self._budget)
        then = self.guarded([condition], node.then, scope, _as_branch)
        otherwise = self.guarded([opposite], node.otherwise, scope, _as_branch)
        return if_then_else(condition, then, otherwise, self._state)

    def _membership(self, node: tree.Membership, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        where = self.read(node.part, scope, _as_container)
        if isinstance(where, Part):
            split = self._state.split
            inside: Truth = split.member(self.read(node.item, scope, split.index), where.slot)
        else:
            sought = LocatedValue(self.value(node.item, scope), node.item.site)
            source = where.source if isinstance(where, Rows) else where
            if isinstance(sought.value, Item) and sought.value.source is source:
                # This is ambiguous: it could test for the item, or for an item of equal weight.
                LocatedValue(where, node.part.site).read(indexing.as_part)  # Always raises.
            inside = sought.read(partial(self._is_among, where))
            if isinstance(sought.value, str):
                self._check_spelling(node.item, sought.value, node.part, where)
        return symbolic.negate(inside, self._budget) if node.negated else inside

    def _is_among(self, values: List, value: Value) -> Truth:
        """Return the condition that the value equals some element of the list."""
        self._budget.spend(_CALL_STEPS * len(values))
        sought, others = comparable(value), map(comparable, lists.elements(values))
        truths = [lists.as_truth(compare("==", sought, other, self._state)) for other in others]
        return symbolic.connect(truths, False, self._budget)

    def _range(self, node: tree.Range, scope: Scope) -> Value:
        first = self.read(node.first, scope, lists.as_integer)
        last = self.read(node.last, scope, lists.as_integer)
        check_list(max(0, last - first + 1), max(first.bit_length(), last.bit_length()))
        return Numbers(range(first, last + 1))

    def _elements(self, node: tree.ListDisplay, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        return lists.make_list(
            [self.value(element, scope) for element in node.elements], self._budget
        )

    def _comprehension(self, node: tree.Comprehension, scope: Scope) -> Value:
        segments = list(self.loops.segments(node.element, node.loops, scope))
        if all(segment.guard.is_unconditional and segment.slot is None for segment in segments):
            return lists.concatenate([segment.results.values for segment in segments], self._budget)
        return Bag(segments)

    def _index(self, node: tree.Index, scope: Scope) -> Value:
        self._budget.spend(_CALL_STEPS)
        target = self.read(node.target, scope, indexing.as_indexed)
        return self.read(node.key, scope, lambda key: indexing.get_item(target, key, self._state))

    def _field(self, node: tree.Field, scope: Scope) -> Value:
        self._budget.spend(2 * _CALL_STEPS)
        target = self.read(node.target, scope, partial(indexing.as_column_source, node))
        try:
            return indexing.column(target, node.column.word, self._state)
        except NppcError as error:
            node.column.site.attach_to(error)
            raise

    def _call(self, node: tree.FunctionCall, scope: Scope) -> Value:
        callee = scope[node.name.word]
        if isinstance(callee, Definition):
            with self.entering(node, scope) as inner:
                return self.value(cast(Node, callee.node.body), inner)
        builtin = cast(Builtin, callee)
        self._budget.spend(2 * _CALL_STEPS + len(node.arguments))
        if builtin.parameters is not None:
            named = self._bind_arguments(node, builtin.parameters, scope)
            return builtin.run(BuiltinCall(self._state, node.site, (), named))
        given = [
            (name, LocatedValue(self.value(value, scope), value.site))
            for name, value in node.arguments
        ]
        positional = [argument for name, argument in given if name is None]
        named = {name.word: argument for name, argument in given if name}
        return builtin.run(BuiltinCall(self._state, node.site, positional, named))


_HANDLERS: dict[type, Callable[[Evaluator, Any, Scope], Value]] = {
    tree.Literal: Evaluator._literal,
    tree.Name: Evaluator._name,
    tree.Group: Evaluator._group,
    tree.Unary: Evaluator._unary,
    tree.Arithmetic: Evaluator._arithmetic,
    tree.Comparison: Evaluator._comparison,
    tree.Logic: Evaluator._logic,
    tree.IfElse: Evaluator._if_else,
    tree.Membership: Evaluator._membership,
    tree.Range: Evaluator._range,
    tree.ListDisplay: Evaluator._elements,
    tree.Comprehension: Evaluator._comprehension,
    tree.Index: Evaluator._index,
    tree.Field: Evaluator._field,
    tree.FunctionCall: Evaluator._call,
}


def _as_container(value: Value) -> Part | List:
    """Return the right operand of `in`: a part, or a list of numbers or strings."""
    rows = isinstance(value.source if isinstance(value, Rows) else value, Table)
    plain = isinstance(value, List) and not rows and not are_parts(value)
    return cast(List, value) if plain else indexing.as_part(value)


def _as_branch(value: Value) -> Value:
    """Return a branch of an `if` whose condition is symbolic: a number or a condition."""
    if isinstance(value, str | List | Bag):
        hint = "if the test depends on the assignment, the branches must be numbers or conditions"
        raise type_error(value, "a number or a condition", hint)
    return value if isinstance(value, bool) else lists.as_numeric(value)


def _add_call_context(error: NppcError, call: tree.FunctionCall, definition: Definition) -> None:
    """Amend an error from inside a definition so that it names the user's call."""
    source = call.site.source
    if source.library:
        return
    if definition.is_standard:
        if error.span is None:
            error.message = f"in `{call.name.word}`: {error.message}"
            usage = f"`{definition.signature}`: {purpose(definition.node.site)}"
            error.hint = column_advice(error, call, definition.parameters) or usage
            call.site.attach_to(error)
    elif error.hint is None:
        prefix = "line " if source.name == definition.node.site.source.name else f"{source.name}:"
        error.hint = f"in the call of `{call.name.word}` on {prefix}{call.site.span.line}"
        error.args = (error.message, error.span, error.hint)
