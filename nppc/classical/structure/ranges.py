# ruff: noqa
# fmt: off
from nppc.model.bounds import Bounds as Ranges  # noqa  # SHIM
from nppc.model.bounds import column_bounds as column_range  # noqa  # SHIM
