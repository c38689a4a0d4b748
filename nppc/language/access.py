# ruff: noqa
# fmt: off
from nppc.language.files import read_input as read_input  # noqa  # SHIM
