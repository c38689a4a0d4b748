# ruff: noqa
# fmt: off
from nppc.circuit.resources import CountedBlock as CountedBlock  # noqa  # SHIM
