# ruff: noqa
# fmt: off
from nppc.simulation.path_graph import uniform_layers as even_layers  # noqa  # SHIM
from nppc.simulation.path_graph import tree_layers as tree_layers  # noqa  # SHIM
