"""What is asked of an engine, and what it has cost."""

from collections.abc import Callable
from typing import NamedTuple

from nppc.circuit.ir import Circuit
from nppc.errors import Notice
from nppc.numbers import amount, counted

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
    fidelity: float | None = None
    """The chance of a shot without an error, where the device has a calibration."""

    @property
    def summary(self) -> str:
        gates = f"{counted(self.gates, 'gate')} ({amount(self.two_qubit_gates)} on two qubits)"
        return f"{counted(self.qubits, 'qubit')}, {gates}, depth {self.depth:,}"


class Preview(NamedTuple):
    """A circuit that is about to be sent."""

    device: str
    size: Transpiled
    shots: int
    jobs: int
    cap: int | None
    """On the jobs of the whole run, where more circuits may follow."""
    warning: Notice | None


class NamedDevice(NamedTuple):
    name: str
    """`fake:NAME` or `ibm:NAME`."""
    confirm: Callable[[Preview], bool] | None = None

    @staticmethod
    def is_name(text: str) -> bool:
        kind, _, name = text.partition(":")
        return kind in ("fake", "ibm") and bool(name)

    @property
    def is_model(self) -> bool:
        return self.name.startswith("fake:")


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
    jobs: tuple[str, ...] = ()
    """The ids of those sent to a sampler or a back end."""
