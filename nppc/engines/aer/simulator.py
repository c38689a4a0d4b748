"""Simulation of emitted OpenQASM with Qiskit's importer and `AerSimulator`."""

from functools import cached_property
from typing import Any

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import PassManager, TranspilerError
from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from nppc.engines.qiskit_io import QasmLoader, counts_from_result, transpiled_size
from nppc.engines.usage import AerJob, Samples
from nppc.errors import NppcError

_NOISY_BASIS = ["cx", "u"]
_ENTANGLING_GATES = frozenset({"cx", "cz", "ecr", "rxx", "rzz", "rzx"})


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
            is_model = isinstance(job.noise, NoiseModel)
            model = options["noise_model"] = job.noise if is_model else _noise_model(job.noise)
            lowered = _in_noisy_basis(loaded, model)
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


def _in_noisy_basis(circuit: Any, model: Any) -> Any:
    """Return the circuit in the basis gates of a noise model.

    Aer keeps `cx` in every default basis. If only another entangling gate has errors, the circuit
    is translated to that gate, as it would otherwise escape them.
    """
    basis, noisy = set(model.basis_gates), set(model.noise_instructions)
    if noisy & _ENTANGLING_GATES:
        basis -= _ENTANGLING_GATES - noisy
    try:
        return _basis_translation(sorted(basis | {"if_else"})).run(circuit)
    except TranspilerError:
        gates = ", ".join(sorted(basis))
        message = f"the circuit cannot be written in the noise model's basis gates: {gates}"
        raise NppcError(message, hint="`NoiseModel.add_basis_gates` adds more") from None


def _noise_model(noise: float) -> Any:
    """Return a model in which each CX depolarises its two qubits with probability `noise`."""
    model = NoiseModel(basis_gates=_NOISY_BASIS)
    model.add_all_qubit_quantum_error(depolarizing_error(noise, 2), "cx")
    return model
