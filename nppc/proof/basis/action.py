# ruff: noqa
# fmt: off
from nppc.simulation.basis_states import BlockSimulator as Action  # noqa  # SHIM
from nppc.simulation.basis_states import ReadoutSimulator as Reader  # noqa  # SHIM
