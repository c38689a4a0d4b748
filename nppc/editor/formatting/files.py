# ruff: noqa
# fmt: off
from nppc.editor.formatting import format_file as format_file  # noqa  # SHIM
from nppc.editor.formatting import format_input as format_input  # noqa  # SHIM
