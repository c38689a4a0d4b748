"""Any Qiskit `BackendV2`: a device, or a model of one."""

from typing import Any

from qiskit import transpile

from nppc.circuit.emitter import emit
from nppc.circuit.ir import Circuit
from nppc.circuit.resources import resources
from nppc.engines.loading import Loader
from nppc.engines.qiskit_results import counts_of, size_of
from nppc.engines.usage import Load, Samples
from nppc.errors import NppcError
from nppc.limits import MAX_BACKEND_GATES
from nppc.progress import Progress


class BackendEngine:
    def __init__(self, backend: Any, progress: Progress) -> None:
        self.name = str(backend.name or type(backend).__name__)
        self._backend = backend
        self._progress = progress
        self._loader = Loader()

    def refusal(self, load: Load) -> str | None:
        needed, offered = load.circuit.num_qubits, self._backend.num_qubits
        if offered and needed > offered:
            return f"it needs {needed:,} qubits, and the back end has {offered:,}"
        if resources(load.circuit.ops).gates > MAX_BACKEND_GATES:
            return f"it has more than {MAX_BACKEND_GATES:,} gates"
        return None

    def sample(self, circuit: Circuit, shots: int, seed: int) -> Samples:
        self._progress("running on the back end", 0, None)
        loaded = self._loader.load(emit(circuit))
        try:
            lowered = self._lowered(loaded, seed)
            seeded = {"seed_simulator": seed} if "seed_simulator" in self._backend.options else {}
            result = self._backend.run(lowered, shots=shots, **seeded).result()
            return Samples(counts_of(result, self.name), size_of(lowered))
        except NppcError:
            raise
        except Exception as error:
            raise NppcError(f"the engine `{self.name}` failed: {error}") from error

    def _lowered(self, loaded: Any, seed: int) -> Any:
        # Any higher level drops small rotations, but level 0 alone would not choose a layout.
        return transpile(
            loaded,
            self._backend,
            optimization_level=0,
            layout_method="sabre",
            routing_method="sabre",
            seed_transpiler=seed,
        )
