from math import pi

import pytest

from nppc.circuit.algorithms import qft
from nppc.circuit.emitter import emit
from nppc.circuit.ir import Circuit, Gate, Plan, Register
from nppc.circuit.resources import resources
from support.amplitudes import distribution


def read_wave(bits, frequency):
    wave = [Gate("h", (qubit,)) for qubit in range(bits)]
    wave += [Gate("rz", (q,), 2 * pi * (frequency << q) / 2**bits) for q in range(bits)]
    ops = (*wave, *qft.measured_transform(range(bits)))
    return distribution(emit(Circuit((Register("q", bits),), ops, bits, (), Plan())))


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
def test_it_reads_every_frequency(bits):
    for frequency in range(2**bits):
        assert read_wave(bits, frequency) == pytest.approx({frequency: 1})


def test_bits_past_its_reach_are_left_out(monkeypatch):
    monkeypatch.setattr(qft, "_REACH", 5)
    for frequency in (0b10110111, 0b11111111, 0b01001010):
        assert read_wave(8, frequency)[frequency] > 0.99


def test_it_takes_one_cx_for_each_pair_of_bits():
    assert resources(qft.measured_transform(range(8))).cx == 8 * 7 // 2 + 6
