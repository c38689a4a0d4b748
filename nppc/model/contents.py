# ruff: noqa
# fmt: off
from nppc.model.model import slot_contents as contents  # noqa  # SHIM
from nppc.model.model import SlotContents as Held  # noqa  # SHIM
from nppc.model.model import item_name as item_name  # noqa  # SHIM
from nppc.model.model import quantity_prefix as times  # noqa  # SHIM
