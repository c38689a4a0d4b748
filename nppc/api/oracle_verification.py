"""The check of an oracle that the user wrote, for `nppc.verify(problem, oracle=...)`."""

import os
from cmath import phase
from collections.abc import Iterator
from fractions import Fraction
from math import pi
from pathlib import Path
from typing import Any, get_args

from qiskit import QuantumCircuit
from qiskit.circuit import Instruction

from nppc.api import arguments, parts
from nppc.api.oracle import cost_threshold, marked_text, oracle_options
from nppc.api.problem import Problem, written_model
from nppc.api.report import Record, Table, truncate
from nppc.api.verification_report import Verification
from nppc.circuit.outcomes import num_item_bits
from nppc.engines.memory import available_bytes
from nppc.engines.qasm_input import QasmSource
from nppc.errors import Notice, NppcError
from nppc.language.files import Files, decode
from nppc.model.model import Model
from nppc.numbers import amount, counted, rounded_up
from nppc.progress import Progress
from nppc.proof.audit import Finding
from nppc.proof.layout import CircuitPart
from nppc.proof.options import threshold_of
from nppc.proof.user_oracle.check import OracleCheck, check_oracle
from nppc.proof.user_oracle.operations import NotUnitary, Operation, operations_of
from nppc.proof.user_oracle.simulator import TOLERANCE
from nppc.proof.verification import ProofResult

_ROUNDING = 1e-10
"""A smaller error in an output is the rounding of doubles, and the text does not mention it."""
_KEYWORDS = {
    "if_else": "if",
    "while_loop": "while",
    "break_loop": "break",
    "continue_loop": "continue",
}
"""The OpenQASM keyword of each instruction that Qiskit names differently."""


class OracleVerification(Verification):
    """What `verify` found for the user's own oracle."""

    def __init__(
        self,
        model: Model,
        bound: Fraction | None,
        flag_qubit: int | None,
        check: OracleCheck,
        warnings: tuple[Notice, ...],
    ) -> None:
        finding, space = Finding(), 2 ** num_item_bits(model)
        if fault := check.fault:
            reason = f"{fault.kind}: {fault.detail}"
            finding = Finding("failed", reason, fault.bits, fault.assignment)
        elif check.inputs < space:
            finding = Finding("sampled", "running every input would take too long")
        proof = ProofResult(
            covers=dict.fromkeys(get_args(CircuitPart)) | {"oracle": finding},
            method="exhaustive" if check.is_exhaustive else "sampling",
            inputs=check.inputs,
            space=space,
            oracles=1,
            solutions=check.solutions,
            phase_error=None,
        )
        super().__init__(model, "grover", proof, warnings, threshold=threshold_of(model, bound))
        self._check = check
        self._marked_text = marked_text(model, bound)
        self.flag_qubit = flag_qubit
        self.global_phase = None if check.global_factor is None else _angle(check.global_factor)

    @property
    def failure(self) -> Record | None:
        """Return the failing input as for any circuit, with its `kind`, `flag` and `hint`."""
        failure, fault = super().failure, self._check.fault
        if failure is None or fault is None:
            return None
        return Record(failure, kind=fault.kind, flag=fault.flag, hint=fault.hint)

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {
            "flag_qubit": self.flag_qubit,
            "global_phase": self.global_phase,
        }

    def _tables(self) -> list[Table]:
        fault = self._check.fault
        assignment = fault.assignment if fault else None
        return [list(self._rows()), parts.table(self._model, assignment) if assignment else []]

    def _rows(self) -> Iterator[tuple[str, str]]:
        fault, error = self._check.fault, self._check.error
        text = {
            "proved": "on every input, the oracle does what the program says",
            "sampled": f"no fault was found, but there is no proof: {self.reason}",
            "failed": self.reason,
        }
        yield "verdict", f"{self.verdict}: {text[self.verdict]}"
        if fault and fault.hint:
            yield "hint", fault.hint
        how = "by its sign" if self.flag_qubit is None else f"on qubit {self.flag_qubit}"
        yield "to mark", f"{self._marked_text}, {how}"
        if self.global_phase:
            angle = "pi" if self.global_phase == pi else f"{self.global_phase:.6g} radians"
            yield (
                "phase",
                f"a global phase of {angle}, which matters only if the oracle is controlled",
            )
        if fault:
            flag = "" if fault.flag is None else f", with the flag at {fault.flag}"
            unused = "" if fault.assignment else "; it holds an unused code"
            yield "input", f"{truncate(fault.bits, 4096)} (qubit 0 rightmost){flag}{unused}"
            return
        flags = "" if self.flag_qubit is None else ", each with both values of the flag"
        yield "inputs", f"{amount(self.inputs)} of {amount(self.space)}{flags}"
        yield "marked", amount(self.solutions)
        if error > _ROUNDING:
            yield "error", f"each output is within {rounded_up(error)} of the exact state, in norm"


def verify_oracle(
    problem: Problem,
    solve: str | None,
    oracle: object,
    flag_qubit: int | None,
    seed: int,
    progress: Progress,
) -> Verification:
    """Check the user's oracle against the program as it was written."""
    bound, _, warnings = oracle_options(problem, solve)
    model = written_model(problem)
    target = model.with_cost_bound(cost_threshold(model, bound))
    operations, num_qubits = _read(oracle)
    num_data = num_item_bits(model)
    if num_qubits < num_data:
        raise NppcError(
            f"the oracle has {counted(num_qubits, 'qubit')}, but the program needs "
            f"{counted(num_data, 'data qubit')}",
            hint="the comment that `nppc compile --oracle phase` writes gives their layout",
        )
    if flag_qubit is not None:
        flag_qubit = arguments.integer(
            "flag_qubit", flag_qubit, arguments.NumberRange(0, integer=True)
        )
        if not num_data <= flag_qubit < num_qubits:
            raise NppcError(
                f"qubit {flag_qubit} cannot be the flag: the oracle has "
                f"{counted(num_qubits, 'qubit')}, of which the data take the first {num_data}",
                hint="qubits are numbered from 0, through the registers in their order",
            )
    memory = available_bytes()
    check = check_oracle(target, operations, num_qubits, flag_qubit, memory, seed, progress)
    return OracleVerification(model, bound, flag_qubit, check, problem.warnings + warnings)


def _read(oracle: object) -> tuple[list[Operation], int]:
    """Return the operations and the number of qubits of a circuit, a gate, a text or a file."""
    if isinstance(oracle, Instruction):
        circuit = QuantumCircuit(oracle.num_qubits, oracle.num_clbits)
        circuit.append(oracle, circuit.qubits, circuit.clbits)
        return _read(circuit)
    if isinstance(oracle, QuantumCircuit):
        return operations_of(oracle), oracle.num_qubits
    if isinstance(oracle, str) and (";" in oracle or "\n" in oracle) and not os.path.isfile(oracle):
        source = QasmSource(oracle, "<oracle>")
    elif isinstance(oracle, str | os.PathLike):
        path = Path(arguments.path("oracle", oracle))
        text, _ = decode(Files().read(path), str(path), "save it as UTF-8")
        source = QasmSource(text, str(path), path.parent)
    else:
        hint = "for an `Oracle`, give its `qasm` or `to_qiskit()`"
        raise arguments.wrong_type("oracle", "a QuantumCircuit, OpenQASM or a path", oracle, hint)
    circuit = source.circuit()
    try:
        return operations_of(circuit), circuit.num_qubits
    except NotUnitary as error:
        span = source.span_of(_KEYWORDS.get(error.instruction, error.instruction))
        raise NppcError(error.message, span, error.hint) from None


def _angle(factor: complex) -> float:
    """Return the angle of a phase factor in (-pi, pi]. Angles near 0 or pi become exact."""
    angle = phase(factor)
    return next((exact for exact in (0.0, pi) if abs(abs(angle) - exact) <= TOLERANCE), angle)
