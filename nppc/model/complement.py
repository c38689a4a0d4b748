# ruff: noqa
# fmt: off
from nppc.model.rewriting import complemented as complemented  # noqa  # SHIM
