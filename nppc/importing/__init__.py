"""Reading other solvers' files, by translating them into the text of a program.

The readers of HiGHS and SCIP are not used. They round every number to a double, drop small
coefficients, and skip some malformed entries, whereas nppc's results are exact.
"""

from collections.abc import Callable
from pathlib import Path

from nppc.errors import NppcError, Span
from nppc.language.files import decode
from nppc.language.source import Source
from nppc.language.state import ProgramState

MIP_SUFFIXES = (".lp", ".mps")


def translate_file(file: Path, state: ProgramState) -> Source:
    """Return the program that a `.lp`, `.mps` or `.json` file describes.

    The locations in the returned source are those of the file, and not of the program's text.
    """
    # Most commands read no such file.
    from nppc.importing import lp, mps, qubo
    from nppc.importing.instance import Instance
    from nppc.importing.writing import write_program

    readers: dict[str, Callable[[Instance], None]] = {
        ".lp": lp.read,
        ".mps": mps.read,
        ".json": qubo.read,
    }
    if file.suffix.lower() not in readers:
        raise NppcError(
            f"cannot tell a format from the name `{file}`",
            hint="it must end in .lp or .mps, or in .json for dimod's QUBO",
        )
    text, notices = decode(state.files.read(file), str(file), "save it as UTF-8")
    if not text.strip():
        raise NppcError("the file is empty", Span(str(file), 1))
    instance = Instance(Source(str(file), text))
    readers[file.suffix.lower()](instance)
    program = write_program(instance)
    state.add_warnings(*notices, *instance.warnings.values())
    return program
