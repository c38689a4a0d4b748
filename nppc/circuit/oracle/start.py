# ruff: noqa
# fmt: off
from nppc.circuit.oracle.search_space import UniformRange as Codes  # noqa  # SHIM
from nppc.circuit.oracle.search_space import Space as Space  # noqa  # SHIM
