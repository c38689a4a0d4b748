# ruff: noqa
# fmt: off
from nppc.model.reductions import in_binary as in_binary  # noqa  # SHIM
from nppc.model.reductions import to_bits as to_bits  # noqa  # SHIM
from nppc.model.reductions import from_bits as from_bits  # noqa  # SHIM
