# ruff: noqa
# fmt: off
from nppc.circuit.surface_code import on_surface_code as on_surface_code  # noqa  # SHIM
