"""The functions `benchmark` and `numbers`."""

from pathlib import Path

from nppc.errors import NppcError, did_you_mean
from nppc.language.data.benchmarks.instances import read_instances
from nppc.language.data.benchmarks.layouts import LAYOUTS
from nppc.language.data.benchmarks.words import Words, every_number
from nppc.language.data.opening import named_path, plain_text
from nppc.language.source import shortened
from nppc.language.state import ProgramState
from nppc.language.values import Given, Listing, Value, lists
from nppc.numbers import counted, shown


def benchmark(given: dict[str, Given], context: ProgramState) -> Value:
    path, layout = named_path(given["path"], context), given["layout"].read(_layout)
    if (path, layout) not in context.loaded:
        words = _words(given["path"], path, context, punctuated=False)
        context.loaded[path, layout] = Listing(read_instances(words, layout, context.budget))
    instances = context.loaded[path, layout]

    def position(value: Value) -> int:
        if not 1 <= (number := lists.as_whole(value)) <= len(instances):
            hint = f"{path} holds {counted(len(instances), 'instance')}, and the first is 1"
            raise NppcError(f"there is no instance {shown(number)}", hint=hint)
        return number - 1

    return lists.held(instances, given["instance"].read(position) if "instance" in given else 0)


def numbers(given: dict[str, Given], context: ProgramState) -> Value:
    path = named_path(given["path"], context)
    if path not in context.loaded:
        found = every_number(_words(given["path"], path, context, punctuated=True), context.note)
        context.budget.scan(len(found))
        context.loaded[path] = found
    return context.loaded[path]


def _words(given: Given, path: Path, context: ProgramState, punctuated: bool) -> Words:
    return Words(str(path), given.read(lambda _: plain_text(path, context)), punctuated)


def _layout(value: Value) -> str:
    if (name := lists.as_string(value)) not in LAYOUTS:
        known = ", ".join(f'"{each}"' for each in LAYOUTS)
        hint = did_you_mean(name, LAYOUTS) or f"there are {known}; `numbers` reads any other"
        raise NppcError(f'there is no layout "{shortened(name)}"', hint=hint)
    return name
