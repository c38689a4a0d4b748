# ruff: noqa
# fmt: off
from nppc.circuit.emitter import DIALECTS as DIALECTS  # noqa  # SHIM
