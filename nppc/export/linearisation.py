# ruff: noqa
# fmt: off
from nppc.export.mip import build_mip as linearised  # noqa  # SHIM
