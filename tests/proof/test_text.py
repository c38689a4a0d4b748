"""The written text is read back, and a fault in it, its gadgets or its layout is `failed`."""

import json
import re
from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.circuit import emitter, line, measured
from nppc.circuit.ir import Call, Gate
from nppc.circuit.line import fans, router
from nppc.cli import main
from nppc.proof.audit import run_check
from nppc.proof.text.routing import check_routing
from support.faults import built
from support.programs import programs

TEXT = "choose s from [3, 5, 6, 8, 9]; require 10 <= sum(s) <= 11"
FOURIER, TOFFOLI, MEASURED = (
    f"grover(iterations = 2, {option})"
    for option in ("arithmetic = fourier", "arithmetic = toffoli", "uncompute = measured")
)
FORMS = [{}, {"flat": True}, {"format": "qasm2"}, {"format": "braket"}]


def verified(solve=FOURIER, text=TEXT, **form):
    return nppc.verify(nppc.loads(text), solve, **form)


def assert_text_fails(found):
    assert (found.verdict, found.covers.text, found.covers.oracle) == ("failed", "failed", "proved")


@settings(max_examples=20)
@given(
    programs(most_states=64, largest=12),
    st.sampled_from([FOURIER, TOFFOLI, MEASURED]),
    st.sampled_from(FORMS),
)
def test_the_text_of_any_program_is_proved(program, solve, form):
    assert verified(solve, program.text, **form).covers.text == "proved"


@pytest.mark.parametrize(
    ("solve", "form"),
    [
        (FOURIER, {"layout": "line"}),
        ("grover(arithmetic = toffoli, iterations = 1)", {"layout": "line", "format": "qasm2"}),
        ("counting(precision = 2, uncompute = measured)", {"format": "braket"}),
        ("numbering(uncompute = measured)", {"format": "qasm2"}),
        ("period", {"layout": "line", "flat": True}),
        ("qaoa(conditions = native)", {}),
    ],
)
def test_each_strategy_is_proved_as_it_is_written(solve, form):
    found = verified(solve, "choose s from [1, 2, 3, 5]; require sum(s) <= 5", **form)
    assert (found.verdict, found.covers.text, found.warnings) == ("proved", "proved", ())


@pytest.mark.parametrize(
    ("format", "old", "new"),
    [
        ("qasm2", "\nh ", "\n// Qiskit takes the next gate for part of this comment.\rh "),
        ("qasm2", "creg out[5];", "creg out[5]; creg feedback[1];"),
        ("qasm3", "qubit[5] data;", "input float[64] theta; qubit[5] data;"),
        ("qasm3", "data0", "ctrl"),
        ("qasm3", "data0", "npp_start"),
    ],
)
def test_a_text_with_the_same_gates_may_still_differ(format, old, new):
    text = nppc.compile(nppc.loads(TEXT), FOURIER, format=format).qasm
    assert_text_fails(verified(circuit=text.replace(old, new), format=format))


def test_untrained_qaoa_claims_neither_its_angles_nor_its_depth():
    found = verified("qaoa(conditions = native)")
    assert "placeholders for the trained angles" in str(found) and found.iterations is None


def reversed_operands(monkeypatch):
    statement = emitter.statement
    monkeypatch.setattr(emitter, "statement", lambda n, q, w: statement(n, tuple(q)[::-1], w))


def rounded_angles(monkeypatch):
    monkeypatch.setattr(emitter.Dialect, "_real", lambda self, number: f"{number:.6f}")


def lost_inverse(monkeypatch):
    statement = emitter.statement
    monkeypatch.setattr(emitter, "statement", lambda n, q, w: statement(n.split()[-1], q, w))
    monkeypatch.setattr(emitter, "inverted", lambda ops: ops[::-1])


def one_repetition(monkeypatch):
    for writer in (emitter._FlatWriter, emitter._NestedWriter):

        def once(self, op, text=writer.text):
            return text(self, op._replace(times=1) if isinstance(op, Call) else op)

        monkeypatch.setattr(writer, "text", once)


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize("plant", [reversed_operands, rounded_angles, lost_inverse, one_repetition])
def test_a_fault_in_the_emitter(plant, form, monkeypatch):
    plant(monkeypatch)
    assert_text_fails(found := verified(**form))
    assert found.failure.line > 3


@pytest.mark.parametrize(
    ("format", "member", "value"),
    [
        ("braket", "renamed", {**emitter.Braket.renamed, "tdg": "t"}),
        ("braket", "renamed", {**emitter.Braket.renamed, "cx": "cx"}),
        ("braket", "header", emitter.Dialect.header),
        ("qasm2", "_measure", emitter.Dialect._measure),
        (
            "qasm2",
            "feedback",
            lambda self, w, lines: self._measure(w, "feedback[0]") + "".join(lines),
        ),
        ("qasm3", "feedback", lambda self, wire, lines: self._measure(wire, "out[0]")),
    ],
)
def test_a_fault_in_a_dialect(format, member, value, monkeypatch):
    monkeypatch.setattr(emitter.DIALECTS[format], member, value)
    assert_text_fails(verified(MEASURED, format=format))


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_a_changed_line_of_a_stored_text_is_named(form):
    text, rng = nppc.compile(nppc.loads(TEXT), FOURIER, **form).qasm, Random(0)
    commented = text.replace(";\n", "; // }\r\n")
    assert verified(circuit=commented, **form).verdict == "proved"
    lines = text.splitlines(keepends=True)
    angles = [at for at, each in enumerate(lines) if re.match(r" *r[yz]\(", each)]
    for at in rng.sample(angles, 2):
        for change in ([], [lines[at].replace("(", "(1", 1)], ["h;\n", lines[at]]):
            found = verified(circuit="".join([*lines[:at], *change, *lines[at + 1 :]]), **form)
            assert (found.covers.text, found.failure.line) == ("failed", at + 1)
    assert verified(circuit=text + lines[-1], **form).failure.line == len(lines) + 1


def test_the_command_blames_a_stored_text_on_the_input(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.npp").write_text(TEXT)
    assert main(["compile", "p.npp", "--format", "qasm2", "-o", "p.qasm"]) == 0
    assert main(["verify", "p.npp", "--format", "qasm2", "--circuit", "p.qasm", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["covers"]["text"] == "proved"
    assert main(["verify", "p.npp", "--circuit", "p.qasm"]) == 1
    assert "found `OPENQASM 2.0;`" in capsys.readouterr().out
    assert main(["verify", "p.npp", "--circuit", "missing.qasm"]) == 1
    assert "cannot read missing.qasm" in capsys.readouterr().err
    reversed_operands(monkeypatch)
    assert main(["verify", "p.npp"]) == 3


@pytest.mark.parametrize("form", FORMS[:2], ids=str)
@pytest.mark.parametrize("solve", [f"grover(iterations = {10**12})", "numbering"])
def test_a_text_that_is_too_long_is_read_back_for_one_iteration(solve, form, monkeypatch):
    monkeypatch.setattr(emitter, "MAX_EMITTED_BYTES", 1000)
    found = verified(solve, **form)
    assert found.verdict == "proved" and "the text of one iteration" in str(found)
    reversed_operands(monkeypatch)
    assert_text_fails(verified(solve, **form))


@pytest.mark.parametrize("gadget", ["and_gates", "unand_gates", "cccz_gates"])
def test_any_gate_missing_from_a_gadget(gadget, monkeypatch):
    correct = getattr(measured, gadget)
    for at in range(len(correct(*range(correct.__code__.co_argcount)))):
        monkeypatch.setattr(
            measured, gadget, lambda *q, at=at: correct(*q)[:at] + correct(*q)[at + 1 :]
        )
        assert_text_fails(verified(MEASURED))


@pytest.mark.parametrize(
    ("member", "value", "reason"),
    [
        ("_set", lambda values, qubit, value: values.pop(qubit, None), "not known to be 0"),
        ("and_gates", measured.unand_gates, "does not clear its target"),
        ("_keeps_the_basis", lambda op: True, "while its phase matters"),
    ],
)
def test_a_gadget_that_does_not_fit_its_target(member, value, reason, monkeypatch):
    monkeypatch.setattr(measured, member, value)
    assert_text_fails(found := verified(MEASURED))
    assert reason in found.reason


def test_a_missing_correction_after_a_measurement(monkeypatch):
    monkeypatch.setattr(emitter, "conditional_gates", lambda g: measured.conditional_gates(g)[-1:])
    assert_text_fails(verified(MEASURED))


def half_swap(monkeypatch):
    cx, calls = fans.WireWriter._cx, iter(range(10**9))
    monkeypatch.setattr(fans.WireWriter, "_cx", lambda *args: next(calls) % 23 and cx(*args))


def wrong_ccz(monkeypatch):
    ccz = router._adjacent_ccz
    monkeypatch.setattr(router, "_sign_flip_candidates", lambda g, order: [ccz(*g.qubits[:3])[1:]])


def lost_control(monkeypatch):
    candidates = router._sign_flip_candidates

    def narrower(gate, order):
        return candidates(gate._replace(qubits=gate.qubits[len(gate.qubits) > 4 :]), order)

    monkeypatch.setattr(router, "_sign_flip_candidates", narrower)


def order_not_restored(monkeypatch):
    monkeypatch.setattr(router, "moves_between", lambda order, goal: ())


@pytest.mark.parametrize("plant", [half_swap, wrong_ccz, lost_control, order_not_restored])
def test_a_fault_in_the_router(plant, monkeypatch):
    monkeypatch.setattr(line, "_WIDEST_BEAM", 1)
    plant(monkeypatch)
    assert_text_fails(verified(layout="line"))


def test_a_layout_without_a_proof_is_compared_by_simulation():
    circuit = built("choose s from [1, 2, 3]; require sum(s) == 3", FOURIER).circuit
    routed = line.on_a_line(circuit)

    def grade(*first, hints=routed.hints):
        changed = replace(routed, ops=(*first, *routed.ops))
        return run_check(lambda: check_routing(circuit, changed, hints)).grade

    hadamard, rotations = (
        Gate("h", (0,)),
        [Gate("ry", (k,), 0.3) for k in range(circuit.num_qubits)],
    )
    assert (grade(), grade(hadamard, hadamard), grade(hadamard)) == ("proved", "sampled", "failed")
    assert (grade(hints={}), grade(*rotations, hints={})) == ("sampled", "failed")
    assert grade(Gate("cx", (0, 2)), Gate("cx", (0, 2))) == "failed"
