"""A circuit in the gates of a device: the best of several tries, by estimated fidelity."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from qiskit import transpile
from qiskit.transpiler import TranspilerError

from nppc.circuit.emitter import emit
from nppc.circuit.fault_tolerant.measured import MeasuredCircuit
from nppc.circuit.ir import Circuit
from nppc.circuit.line import on_a_line
from nppc.circuit.resources import resources
from nppc.engines.devices.calibration import Calibration
from nppc.engines.loading import Loader
from nppc.engines.qiskit_results import size_of
from nppc.engines.usage import Transpiled
from nppc.errors import LimitError

_LEVEL = 3
"""Qiskit's best by estimated fidelity, as benchmarks/devices.py measures."""
_MOST_SEEDS = 6
_EFFORT = 12_000
"""Gates times seeds. A circuit of more gates gets one seed, and noise leaves nothing of it."""
_MOST_LINED_GATES = 20_000
_STANDARD_GATES = "x cx ccx z cz s sdg t tdg h rx ry rz measure if_else"


class Fitter:
    """Serves one run. `backend` is None for a sampler that has none."""

    def __init__(self, backend: Any) -> None:
        self._backend = backend
        self._loader = Loader()
        self._target: Any = None if backend is None else backend.target
        self._calibration = Calibration(self._target) if backend is not None else None
        self._is_routed = backend is not None and backend.target.build_coupling_map() is not None

    def fitted(self, circuit: Circuit, seed: int) -> tuple[Any, Transpiled]:
        """A Qiskit circuit that the back end takes, and its size."""
        if self._calibration is None or not (self._calibration or self._is_routed):
            exact = self._exact(circuit)
            return exact, size_of(exact)
        tries = list(self._tries(circuit, seed, self._calibration.living_target() or self._target))
        tries = tries or [self._transpiled(self._loaded(circuit), seed, self._target)]
        sizes = [size_of(own)._replace(fidelity=self._calibration.fidelity(own)) for own in tries]
        return min(
            zip(tries, sizes, strict=True),
            key=lambda pair: (-(pair[1].fidelity or 0), pair[1].two_qubit_gates, pair[1].depth),
        )

    def _exact(self, circuit: Circuit) -> Any:
        """For a simulator with no layout. Level 0 drops no rotation, however small."""
        basis = _STANDARD_GATES.split() if self._backend is None else None
        return transpile(
            self._loaded(circuit), self._backend, basis_gates=basis, optimization_level=0
        )

    def _tries(self, circuit: Circuit, seed: int, target: Any) -> Iterator[Any]:
        """None, where dead couplers leave no room for the circuit."""
        gates = resources(circuit.ops).gates
        seeds = max(1, min(_MOST_SEEDS, _EFFORT // max(1, gates)))
        layouts = [(circuit, seeds)]
        has_line = gates <= _MOST_LINED_GATES and not isinstance(circuit, MeasuredCircuit)
        if self._is_routed and has_line:
            with suppress(LimitError):
                layouts.append((on_a_line(circuit), (seeds + 1) // 2))
        for layout, count in layouts:
            loaded = self._loaded(layout)
            for own in range(seed, seed + count):
                with suppress(TranspilerError):
                    yield self._transpiled(loaded, own, target)

    def _loaded(self, circuit: Circuit) -> Any:
        return self._loader.load(emit(circuit))

    def _transpiled(self, loaded: Any, seed: int, target: Any) -> Any:
        return transpile(
            loaded, self._backend, target=target, optimization_level=_LEVEL, seed_transpiler=seed
        )
