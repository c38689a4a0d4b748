# ruff: noqa
# fmt: off
from nppc.simulation.sum_query import Numbers as Numbers  # noqa  # SHIM
from nppc.simulation.sum_query import SumQuery as SumQuestion  # noqa  # SHIM
