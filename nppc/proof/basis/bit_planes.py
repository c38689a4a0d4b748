# ruff: noqa
# fmt: off
from nppc.simulation.bit_planes import Flags as Flags  # noqa  # SHIM
from nppc.simulation.bit_planes import Planes as Planes  # noqa  # SHIM
from nppc.simulation.bit_planes import WORD as WORD  # noqa  # SHIM
from nppc.simulation.bit_planes import at_ranks as at_ranks  # noqa  # SHIM
from nppc.simulation.bit_planes import numbers_in as numbers_in  # noqa  # SHIM
from nppc.simulation.bit_planes import packed as packed  # noqa  # SHIM
from nppc.simulation.bit_planes import planes_of as planes_of  # noqa  # SHIM
from nppc.simulation.bit_planes import random_states as random_states  # noqa  # SHIM
from nppc.simulation.bit_planes import unpacked as unpacked  # noqa  # SHIM
