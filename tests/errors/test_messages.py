"""Each NAME.npp here has an error, and NAME.err is the expected message.

A line `# -D NAME=EXPR` supplies that option. After a change of wording, run with NPPC_ACCEPT=1 to
rewrite the .err files, and read their diff as a user would.
"""

import os
import re
from pathlib import Path

import pytest

from nppc.errors import NppcError
from nppc.language import load_file

HERE = Path(__file__).parent


@pytest.mark.parametrize("program", sorted(HERE.glob("*.npp")), ids=lambda path: path.stem)
def test_message(program, monkeypatch):
    monkeypatch.chdir(HERE)
    definitions = re.findall(r"^# -D (.*)", program.read_text("utf-8"), re.MULTILINE)
    with pytest.raises(NppcError) as caught:
        load_file(program.name, definitions=definitions)
    golden = program.with_suffix(".err")
    if os.environ.get("NPPC_ACCEPT"):
        golden.write_text(f"{caught.value}\n", "utf-8")
    assert f"{caught.value}\n" == golden.read_text("utf-8")
    assert caught.value.line is not None
