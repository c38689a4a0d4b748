# ruff: noqa
# fmt: off
from nppc.encoding.presolve import infeasibility_proof as infeasibility_proof  # noqa  # SHIM
