# ruff: noqa
# fmt: off
from nppc.classical.listing import _HALF_BYTES as _HALF_BYTES  # noqa  # SHIM
