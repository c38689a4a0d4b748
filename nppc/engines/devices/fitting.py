# ruff: noqa
# fmt: off
from nppc.engines.devices.transpiling import DeviceTranspiler as Fitter  # noqa  # SHIM
