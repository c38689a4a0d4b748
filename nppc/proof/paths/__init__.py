# ruff: noqa
# fmt: off
from nppc.simulation import path_graph as graph  # noqa  # SHIM
from nppc.simulation import completion_bounds as outlook  # noqa  # SHIM
