# ruff: noqa
# fmt: off
from nppc.engines.fast.grover import PartialSumDistribution as Summed  # noqa  # SHIM
