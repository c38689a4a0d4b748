# ruff: noqa
# fmt: off
from nppc.engines.devices.transpiling import Calibration as Calibration  # noqa  # SHIM
