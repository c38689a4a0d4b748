# ruff: noqa
# fmt: off
from nppc.model.bounds import Interval as Interval  # noqa  # SHIM
from nppc.model.bounds import union as union  # noqa  # SHIM
