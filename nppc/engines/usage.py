"""What is asked of an engine, and what it has cost."""

from typing import NamedTuple

from nppc.circuit.ir import Circuit

Counts = dict[int, int]
"""How often each outcome came."""


class Load(NamedTuple):
    """`runs` circuits like `circuit`, with `shots` each."""

    circuit: Circuit
    runs: int
    shots: int


class Transpiled(NamedTuple):
    """A circuit's size in the gates of a device. Of two, the one with more gates is the larger."""

    gates: int
    two_qubit_gates: int
    depth: int
    qubits: int


class Samples(NamedTuple):
    counts: Counts
    transpiled: Transpiled | None = None


class Usage(NamedTuple):
    """What a run's circuits cost, and where they ran."""

    engine: str
    noise: float | None
    noiseless: bool
    qubits: int
    """Of the widest circuit."""
    shots: int
    oracle_calls: int
    transpiled: Transpiled | None
    """The largest circuit, under noise or on a back end."""
