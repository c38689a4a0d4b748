"""Telling JSON from `.dzn`."""

from functools import partial
from pathlib import Path

from nppc.language.data.opening import plain_text
from nppc.language.data.params.dzn import DznFile
from nppc.language.data.params.json_object import JsonObject
from nppc.language.source import Source
from nppc.language.state import ProgramState
from nppc.language.values import Offer, Value


def read_data(path: Path, context: ProgramState) -> dict[str, Offer]:
    source = Source(str(path), plain_text(path, context))
    if path.suffix.lower() == ".json" or source.text.lstrip().startswith(("{", "[")):
        file = JsonObject(source, context.note)
        return {name: Offer(partial(file.value, name), site) for name, site in file.sites.items()}
    values = DznFile(source).values
    return {name: Offer(partial(_same, each.value), each.site) for name, each in values.items()}


def _same(value: Value) -> Value:
    return value
