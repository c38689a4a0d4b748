"""A circuit's ops as a word in a few named blocks, so that it can be compared without unrolling."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from nppc.circuit.ir import Block, Call, Gate, Measure, inverted


class Repetition(NamedTuple):
    word: tuple["Letter", ...]
    times: int


Letter = Gate | Measure | Call | Repetition


def spelled(ops: Iterable[Letter], known: Collection[Block]) -> Iterator[Letter]:
    """Calls of `known` blocks stay, each as one call. All others give way to their ops."""
    for op in ops:
        if isinstance(op, Repetition):
            word = tuple(spelled(op.word, known))
            yield from word * op.times if op.times < 2 else [Repetition(word, op.times)]
        elif not isinstance(op, Call) or (op.times == 1 and op.block in known):
            yield op
        elif op.times != 1:
            yield from spelled([Repetition((op._replace(times=1),), op.times)], known)
        else:
            yield from spelled(inverted(op.block.ops) if op.inverse else op.block.ops, known)
