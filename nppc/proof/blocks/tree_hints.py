# ruff: noqa
# fmt: off
from nppc.certificate import Branching as Branching  # noqa  # SHIM
from nppc.certificate import Tree as Tree  # noqa  # SHIM
