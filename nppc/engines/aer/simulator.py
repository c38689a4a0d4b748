"""Simulation of emitted OpenQASM with Qiskit's importer and `AerSimulator`."""

from functools import cached_property
from typing import Any

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from nppc.engines.qiskit_io import QasmLoader, counts_from_result, transpiled_size
from nppc.engines.usage import AerJob, Samples

_NOISY_BASIS = ["cx", "u"]


class AerRunner:
    """Runs Aer jobs. It translates gates but never optimises, which would drop small rotations."""

    def __init__(self, threaded: bool = False) -> None:
        self._loader = QasmLoader()
        self._aer = AerSimulator(method="statevector", max_parallel_threads=0 if threaded else 1)

    def run(self, job: AerJob) -> Samples:
        """Simulate the job, and return its counts. With noise, also return the transpiled size."""
        loaded = self._loader.load(job.text)
        options = {"shots": job.shots, "seed_simulator": job.seed, "method": job.method}
        if job.noise:
            lowered = _basis_translation(_NOISY_BASIS).run(loaded)
            options["noise_model"] = _noise_model(job.noise)
        else:
            lowered = _basis_translation(None, self._target).run(loaded)
            # Without this, Aer simulates a circuit that measures midway once for every shot.
            options["shot_branching_enable"] = job.is_dynamic
        counts = counts_from_result(self._aer.run(lowered, **options).result(), "aer")
        return Samples(counts, transpiled_size(lowered) if job.noise else None)

    @cached_property
    def _target(self) -> Any:
        """Return Aer's `Target`. It is cached because Aer rebuilds it on every access."""
        return self._aer.target


def _basis_translation(basis: list[str] | None, target: Any = None) -> Any:
    """Return passes that equal `transpile` at level 0, but load none of IBM's slow plug-ins."""
    rules = SessionEquivalenceLibrary
    unrolling = HighLevelSynthesis(target=target, equivalence_library=rules, basis_gates=basis)
    return PassManager([unrolling, BasisTranslator(rules, basis, target)])


def _noise_model(noise: float) -> Any:
    """Return a model in which each CX depolarises its two qubits with probability `noise`."""
    model = NoiseModel(basis_gates=_NOISY_BASIS)
    model.add_all_qubit_quantum_error(depolarizing_error(noise, 2), "cx")
    return model
