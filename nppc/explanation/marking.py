# ruff: noqa
# fmt: off
from nppc.explanation.predicate import OracleWording as OracleWording  # noqa  # SHIM
