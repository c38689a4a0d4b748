"""A confirmation before each job on a real device, for the command line's `--engine`."""

from collections.abc import Callable

from nppc.api.report import align
from nppc.engines.usage import NamedDevice, Preview
from nppc.errors import Notice
from nppc.numbers import counted, percent


def is_device(engine: str) -> bool:
    """Return whether the engine's name is that of a device, such as `ibm:NAME` or `fake:NAME`."""
    return NamedDevice.is_name(engine)


def with_confirmation(
    engine: str, tell: Callable[[str | Notice], None], ask: Callable[[], bool]
) -> object:
    """Return an engine that, for a real device, shows each circuit by `tell` and calls `ask`.

    One confirmation covers what its preview stated: that circuit, or all rounds up to the cap. Any
    other engine is returned as it is.
    """
    if not is_device(engine) or NamedDevice(engine).is_fake:
        return engine
    rounds_allowed = False

    def confirm(preview: Preview) -> bool:
        nonlocal rounds_allowed
        tell(_preview_text(preview, rounds_allowed))
        if preview.warning:
            tell(preview.warning)
        if not (rounds_allowed or ask()):
            return False
        rounds_allowed = preview.max_jobs is not None
        return True

    return NamedDevice(engine, confirm)


def _preview_text(preview: Preview, rounds_allowed: bool) -> str:
    fidelity = preview.size.fidelity
    rows = [
        ("device", preview.device),
        ("circuit", preview.size.summary),
        ("shots", f"{preview.shots:,} in {counted(preview.jobs, 'job')}"),
        ("fidelity", "unknown" if fidelity is None else f"about {percent(fidelity)}"),
    ]
    if preview.max_jobs and not rounds_allowed:
        limit = f"up to {preview.max_jobs} jobs in all"
        more = f"more circuits may follow without another question, {limit}"
        rows.append(("rounds", more))
    return align(rows)
