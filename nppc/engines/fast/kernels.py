"""The Numba kernels of the QAOA state-vector simulation.

A state is an array with two rows, the real and the imaginary parts, so that every loop is plain
arithmetic on doubles. A matrix of Ising terms has one more row and column than the state has
qubits. The extra index is a spin fixed at +1, whose couplings are the local fields.
"""

import math

import numpy as np

from nppc.jit import Floats, jit


@jit
def fill_phases(angles: Floats, phases: Floats, work: Floats) -> None:
    """Set `phases` to the diagonal of exp(-i/2 sum_{u<v} angles[u, v] Z_u Z_v).

    The array is doubled qubit by qubit, so no sine is computed per amplitude. `work` is a buffer.
    """
    bits = angles.shape[0] - 1
    phases[0, 0], phases[1, 0] = 1.0, 0.0
    for top in range(bits):
        work[0, 0] = math.cos(angles[top, bits] / 2)
        work[1, 0] = -math.sin(angles[top, bits] / 2)
        for low in range(top):
            size = 1 << low
            cos, sin = math.cos(angles[low, top] / 2), -math.sin(angles[low, top] / 2)
            real, imag = work[0, :size], work[1, :size]
            upper_real, upper_imag = work[0, size:], work[1, size:]
            for i in range(size):
                a, b = real[i], imag[i]
                real[i], imag[i] = a * cos - b * sin, b * cos + a * sin
                upper_real[i], upper_imag[i] = a * cos + b * sin, b * cos - a * sin
        size = 1 << top
        real, imag = phases[0, :size], phases[1, :size]
        upper_real, upper_imag = phases[0, size:], phases[1, size:]
        for i in range(size):
            a, b, cos, sin = real[i], imag[i], work[0, i], work[1, i]
            real[i], imag[i] = a * cos - b * sin, b * cos + a * sin
            upper_real[i], upper_imag[i] = a * cos + b * sin, b * cos - a * sin


@jit
def multiply(state: Floats, phases: Floats) -> None:
    """Multiply the state by `phases` elementwise, in place."""
    for i in range(state.shape[1]):
        a, b, cos, sin = state[0, i], state[1, i], phases[0, i], phases[1, i]
        state[0, i], state[1, i] = a * cos - b * sin, b * cos + a * sin


@jit
def rotate(state: Floats, bit: int, a: complex, b: complex) -> None:
    """Apply the unitary [[a, b], [-b*, a*]] to the qubit `bit`, in place."""
    stride = 1 << bit
    for start in range(0, state.shape[1], 2 * stride):
        # Indexing these views from 0 is what lets the compiler vectorise the loop.
        real_0, imag_0 = state[0, start:], state[1, start:]
        real_1, imag_1 = state[0, start + stride :], state[1, start + stride :]
        for i in range(stride):
            p, q, r, s = real_0[i], imag_0[i], real_1[i], imag_1[i]
            real_0[i] = a.real * p - a.imag * q + b.real * r - b.imag * s
            imag_0[i] = a.real * q + a.imag * p + b.real * s + b.imag * r
            real_1[i] = a.real * r + a.imag * s - b.real * p - b.imag * q
            imag_1[i] = a.real * s - a.imag * r - b.real * q + b.imag * p


@jit
def rx_on_omitted_qubit(state: Floats, cos: float, sin: float) -> None:
    """Apply RX to the qubit that a flip-symmetric state omits, given cos and sin of half the angle.

    By the symmetry, X on that qubit equals X on all others, which reverses the array.
    """
    for i in range(state.shape[1] // 2):
        j = state.shape[1] - 1 - i
        p, q, r, s = state[0, i], state[1, i], state[0, j], state[1, j]
        state[0, i], state[1, i] = cos * p + sin * s, cos * q - sin * r
        state[0, j], state[1, j] = cos * r + sin * q, cos * s - sin * p


@jit
def pauli_overlaps(left: Floats, right: Floats, bit: int) -> tuple[float, float, float]:
    """Return Im <left|P|right> for P = X, Y and Z on the qubit `bit`."""
    stride = 1 << bit
    x = y = z = 0.0
    for start in range(0, left.shape[1], 2 * stride):
        for offset in range(stride):
            # Unsigned indices need no check for wrapping around, so the loop is vectorised.
            i, j = np.uint64(start + offset), np.uint64(start + stride + offset)
            a, b, c, d = left[0, i], left[1, i], left[0, j], left[1, j]
            p, q, r, s = right[0, i], right[1, i], right[0, j], right[1, j]
            x += a * s - b * r + c * q - d * p
            y += c * p + d * q - a * r - b * s
            z += a * q - b * p - c * s + d * r
    return x, y, z


@jit
def fill_zz_overlaps(left: Floats, right: Floats, moments: Floats, work: Floats) -> None:
    """Set `moments[u, v]` to Im <left|Z_u Z_v|right> for all u < v.

    The array is halved qubit by qubit, which takes O(1) time per amplitude in total.
    """
    bits = moments.shape[0] - 1
    sums, differences = work[0], work[1]
    for i in range(left.shape[1]):
        sums[i] = left[0, i] * right[1, i] - left[1, i] * right[0, i]
    for top in range(bits - 1, -1, -1):
        upper = sums[1 << top :]
        for i in range(1 << top):
            sums[i], differences[i] = sums[i] + upper[i], sums[i] - upper[i]
        for low in range(top - 1, -1, -1):
            moment, upper = 0.0, differences[1 << low :]
            for i in range(1 << low):
                moment += differences[i] - upper[i]
                differences[i] += upper[i]
            moments[low, top] = moment
        moments[top, bits] = differences[0]


_TILE_BITS = 8
"""The qubits of one tile. The number is even, so that the last pass writes to the state."""


def rx_on_all(state: Floats, cos: Floats, sin: Floats, work: Floats) -> int:
    """Apply RX to each qubit k, given `cos[k]` and `sin[k]` of half its angle.

    Qubits are processed in pairs, so an odd last one is left to the caller. Return the number of
    qubits rotated. On a large state, this takes about half the time of one `rotate` per qubit.
    """
    _rx_on_low_qubits(state, cos, sin, work)
    for bit in range(_TILE_BITS, len(cos) - 1, 2):
        _rx_on_pair(state, bit, cos[bit], sin[bit], cos[bit + 1], sin[bit + 1])
    return len(cos) // 2 * 2


@jit
def _rx_on_low_qubits(state: Floats, cos: Floats, sin: Floats, work: Floats) -> None:
    """Apply RX to the lowest `_TILE_BITS` qubits, one tile of amplitudes at a time.

    Their strides are too short to vectorise. Each pass therefore rotates bit 0 and writes it out as
    the tile's top bit. After all passes, the bits are in their original order.
    """
    half = 1 << _TILE_BITS - 1
    for start in range(0, state.shape[1], 2 * half):
        real, imag, new_real, new_imag = state[0, start:], state[1, start:], work[0], work[1]
        for bit in range(_TILE_BITS):
            upper_real, upper_imag, c, s = new_real[half:], new_imag[half:], cos[bit], sin[bit]
            for i in range(half):
                new_real[i], new_imag[i], upper_real[i], upper_imag[i] = _rx(
                    real[2 * i], imag[2 * i], real[2 * i + 1], imag[2 * i + 1], c, s
                )
            real, imag, new_real, new_imag = new_real, new_imag, real, imag


@jit
def _rx_on_pair(state: Floats, bit: int, c: float, s: float, next_c: float, next_s: float) -> None:
    """Apply RX to the qubits `bit` and `bit + 1` in one pass, since passes are memory-bound."""
    stride = 1 << bit
    for start in range(0, state.shape[1], 4 * stride):
        re0, im0 = state[0, start:], state[1, start:]
        re1, im1 = re0[stride:], im0[stride:]
        re2, im2 = re1[stride:], im1[stride:]
        re3, im3 = re2[stride:], im2[stride:]
        for i in range(stride):
            p0, q0, p1, q1 = _rx(re0[i], im0[i], re1[i], im1[i], c, s)
            p2, q2, p3, q3 = _rx(re2[i], im2[i], re3[i], im3[i], c, s)
            re0[i], im0[i], re2[i], im2[i] = _rx(p0, q0, p2, q2, next_c, next_s)
            re1[i], im1[i], re3[i], im3[i] = _rx(p1, q1, p3, q3, next_c, next_s)


@jit
def _rx(
    p: float, q: float, u: float, v: float, cos: float, sin: float
) -> tuple[float, float, float, float]:
    """Return the amplitudes p + iq and u + iv after RX, as real and imaginary parts."""
    return cos * p + sin * v, cos * q - sin * u, cos * u + sin * q, cos * v - sin * p
