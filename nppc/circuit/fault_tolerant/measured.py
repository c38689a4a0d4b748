# ruff: noqa
# fmt: off
from nppc.circuit.measured import MeasuredCircuit as MeasuredCircuit  # noqa  # SHIM
from nppc.circuit.measured import with_measurements as with_measurements  # noqa  # SHIM
