# ruff: noqa
# fmt: off
from nppc.circuit import surface_code as surface_code  # noqa  # SHIM
