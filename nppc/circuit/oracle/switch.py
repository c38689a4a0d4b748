# ruff: noqa
# fmt: off
from nppc.circuit.oracle.indicator import IndicatorOracle as Switch  # noqa  # SHIM
