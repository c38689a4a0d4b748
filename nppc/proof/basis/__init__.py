# ruff: noqa
# fmt: off
from nppc.simulation import basis_states as action  # noqa  # SHIM
