# ruff: noqa
# fmt: off
from nppc.model.rewriting import as_number as as_number  # noqa  # SHIM
from nppc.model.rewriting import on_quantities as on_quantities  # noqa  # SHIM
