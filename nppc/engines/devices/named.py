"""The devices that `engine` can name: `fake:NAME`, an offline model, and `ibm:NAME`, a real one.

The runtime finds the user's saved account by itself. Nothing here sees a token.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from nppc.errors import NppcError, did_you_mean, import_extra


def opened(engine: str) -> Any:
    """The Qiskit back end."""
    kind, _, name = engine.partition(":")
    return _model(name) if kind == "fake" else _device(name)


def smallest_model(qubits: int) -> str | None:
    """The engine with the fewest qubits that has so many, by the files of the offline models."""
    sizes = []
    for name, model in _models().items():
        with suppress(AttributeError, KeyError, OSError, TypeError, ValueError):
            size = json.loads(Path(model.dirname, model.conf_filename).read_bytes())["n_qubits"]
            sizes += [(size, f"fake:{name}")] * (size >= qubits)
    return min(sizes)[1] if sizes else None


def _models() -> dict[str, Any]:
    module = import_extra("qiskit_ibm_runtime.fake_provider", "ibm", "a model of a device")
    return {
        own.backend_name.removeprefix("fake_"): own
        for own in vars(module).values()
        if getattr(own, "backend_name", None)
    }


def _model(name: str) -> Any:
    models = _models()
    for short, model in models.items():
        if name.lower() in (short, f"fake_{short}", f"ibm_{short}", model.__name__.lower()):
            return model()
    hint = did_you_mean(name, models) or f"there are {', '.join(sorted(models))}"
    raise NppcError(f"IBM has no offline model called `{name}`", hint=hint)


def _device(name: str) -> Any:
    runtime = import_extra("qiskit_ibm_runtime", "ibm", "an IBM device")
    try:
        service = runtime.QiskitRuntimeService()
    except Exception as error:
        # Its text may quote the account, so only its kind is passed on.
        raise NppcError(
            f"your IBM Quantum account could not be opened ({type(error).__name__})",
            hint="save one with `QiskitRuntimeService.save_account`; if you have, "
            "`QiskitRuntimeService()` in Python gives the reason",
        ) from None
    from qiskit.providers.exceptions import QiskitBackendNotFoundError

    try:
        try:
            return service.backend(name if "_" in name else f"ibm_{name}")
        except QiskitBackendNotFoundError:
            known = ", ".join(sorted(backend.name for backend in service.backends()))
    except Exception as error:
        raise NppcError(f"IBM's service did not give the device `{name}`: {error}") from error
    raise NppcError(
        f"your IBM Quantum account has no device called `{name}`", hint=f"it has {known or 'none'}"
    )
