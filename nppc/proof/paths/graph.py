# ruff: noqa
# fmt: off
from nppc.simulation.path_graph import PathCodes as Codes  # noqa  # SHIM
from nppc.simulation.path_graph import PathGraph as PathGraph  # noqa  # SHIM
from nppc.simulation.path_graph import TooManySums as TooManySums  # noqa  # SHIM
