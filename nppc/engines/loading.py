# ruff: noqa
# fmt: off
from nppc.engines.qiskit_io import load_qasm as load_qasm  # noqa  # SHIM
