# ruff: noqa
# fmt: off
from nppc.proof.model_checks import initial_success_probability as start_chance  # noqa  # SHIM
