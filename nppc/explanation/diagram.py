# ruff: noqa
# fmt: off
from nppc.explanation.blocks import block_diagram as block_diagram  # noqa  # SHIM
