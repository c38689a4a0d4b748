"""A named device that asks before it spends: what the command line passes as `engine`."""

from collections.abc import Callable

from nppc.api.report import aligned
from nppc.engines.usage import NamedDevice, Preview
from nppc.errors import Notice
from nppc.numbers import counted, percent


def is_device(engine: str) -> bool:
    return NamedDevice.is_name(engine)


def asking(engine: str, tell: Callable[[str | Notice], None], ask: Callable[[], bool]) -> object:
    """`engine`, such that each circuit for a real device is first shown.

    One yes covers what its preview stated: that circuit, or all rounds up to the cap.
    """
    if not is_device(engine) or NamedDevice(engine).is_model:
        return engine
    rounds_allowed = False

    def confirm(preview: Preview) -> bool:
        nonlocal rounds_allowed
        tell(_described(preview, rounds_allowed))
        if preview.warning:
            tell(preview.warning)
        if not (rounds_allowed or ask()):
            return False
        rounds_allowed = preview.cap is not None
        return True

    return NamedDevice(engine, confirm)


def _described(preview: Preview, rounds_allowed: bool) -> str:
    fidelity = preview.size.fidelity
    rows = [
        ("device", preview.device),
        ("circuit", preview.size.summary),
        ("shots", f"{preview.shots:,} in {counted(preview.jobs, 'job')}"),
        ("fidelity", "unknown" if fidelity is None else f"about {percent(fidelity)}"),
    ]
    if preview.cap and not rounds_allowed:
        more = f"more circuits may follow unasked, up to {preview.cap} jobs in all"
        rows.append(("rounds", more))
    return aligned(rows)
