# ruff: noqa
# fmt: off
from nppc.model.symmetry import PartSymmetry as PartSymmetry  # noqa  # SHIM
from nppc.model.symmetry import Content as Content  # noqa  # SHIM
