"""Emitted text in, counts out, through Qiskit's importer and Aer."""

from functools import cached_property
from typing import Any

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from nppc.engines.aer.workload import AerJob
from nppc.engines.loading import Loader
from nppc.engines.qiskit_results import counts_of, size_of
from nppc.engines.usage import Samples

_NOISY_BASIS = ["cx", "u"]


class AerRunner:
    """Serves the jobs of one run. It only translates gates: optimising drops small rotations."""

    def __init__(self, threaded: bool = False) -> None:
        self._loader = Loader()
        self._aer = AerSimulator(method="statevector", max_parallel_threads=0 if threaded else 1)

    def run(self, job: AerJob) -> Samples:
        loaded = self._loader.load(job.text)
        options = {"shots": job.shots, "seed_simulator": job.seed, "method": job.method}
        if job.noise:
            lowered = _translation(_NOISY_BASIS).run(loaded)
            options["noise_model"] = _noise_model(job.noise)
        else:
            lowered = _translation(None, self._target).run(loaded)
            # Without this, Aer simulates a circuit that measures midway once for every shot.
            options["shot_branching_enable"] = job.branching
        counts = counts_of(self._aer.run(lowered, **options).result(), "aer")
        return Samples(counts, size_of(lowered) if job.noise else None)

    @cached_property
    def _target(self) -> Any:
        """Kept, since Aer builds it anew each time it is asked."""
        return self._aer.target


def _translation(basis: list[str] | None, target: Any = None) -> Any:
    """As `transpile` at level 0, which would first spend seconds on loading IBM's plug-ins."""
    rules = SessionEquivalenceLibrary
    unrolling = HighLevelSynthesis(target=target, equivalence_library=rules, basis_gates=basis)
    return PassManager([unrolling, BasisTranslator(rules, basis, target)])


def _noise_model(noise: float) -> Any:
    """With chance `noise`, a CX leaves its two qubits in the fully mixed state."""
    model = NoiseModel(basis_gates=_NOISY_BASIS)
    model.add_all_qubit_quantum_error(depolarizing_error(noise, 2), "cx")
    return model
