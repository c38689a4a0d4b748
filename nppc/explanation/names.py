# ruff: noqa
# fmt: off
from nppc.explanation.qubits import ItemNames as ItemNames  # noqa  # SHIM
