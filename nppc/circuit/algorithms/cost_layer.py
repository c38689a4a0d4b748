# ruff: noqa
# fmt: off
from nppc.circuit.algorithms.ansatz import Angle as Angle  # noqa  # SHIM
from nppc.circuit.algorithms.ansatz import Couplings as Couplings  # noqa  # SHIM
from nppc.circuit.algorithms.ansatz import Term as Term  # noqa  # SHIM
