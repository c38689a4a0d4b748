# ruff: noqa
# fmt: off
from nppc.encoding.encoding import PresolveLog as Reasons  # noqa  # SHIM
