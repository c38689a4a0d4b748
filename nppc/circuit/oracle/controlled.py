# ruff: noqa
# fmt: off
from nppc.circuit.oracle.builder import with_ones as with_ones  # noqa  # SHIM
