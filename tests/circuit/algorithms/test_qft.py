"""The inverse Fourier transform, on the states of the Fourier basis."""

from math import pi

import pytest

from nppc.circuit.algorithms import qft
from nppc.circuit.emitter import emit
from nppc.circuit.ir import Circuit, Gate, Plan, Register
from nppc.circuit.resources import resources
from support.amplitudes import distribution


def measure_fourier_state(bits, frequency):
    preparation = [Gate("h", (qubit,)) for qubit in range(bits)]
    preparation += [Gate("rz", (q,), 2 * pi * (frequency << q) / 2**bits) for q in range(bits)]
    ops = (*preparation, *qft.measured_transform(range(bits)))
    return distribution(emit(Circuit((Register("q", bits),), ops, bits, (), Plan())))


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
def test_every_frequency_is_measured_exactly(bits):
    for frequency in range(2**bits):
        assert measure_fourier_state(bits, frequency) == pytest.approx({frequency: 1})


def test_omitting_rotations_between_distant_bits_barely_matters(monkeypatch):
    monkeypatch.setattr(qft, "_MAX_BIT_DISTANCE", 5)
    for frequency in (0b10110111, 0b11111111, 0b01001010):
        assert measure_fourier_state(8, frequency)[frequency] > 0.99


def test_the_transform_takes_one_cx_for_each_pair_of_bits():
    assert resources(qft.measured_transform(range(8))).cx == 8 * 7 // 2 + 6
