"""The energy of one layer, and its gradient, in O(terms x qubits) with no state vector.

After the mixer, Z on qubit u measures what x_u X - y_u Y + z_u Z measures before the fields:

    x_u + i y_u = -(sin ry_u + i cos ry_u sin rx_u) exp(i field_u),    z_u = cos ry_u cos rx_u

With g the couplings' angles, and products over all other qubits w:

    <Z_u>     = x_u prod cos g_uw
    <Z_u Z_v> = -sin g_uv (y_u z_v prod cos g_uw + y_v z_u prod cos g_vw)
                + (x_u x_v - y_u y_v) prod cos(g_uw + g_vw) / 2
                + (x_u x_v + y_u y_v) prod cos(g_uw - g_vw) / 2
"""

import math

import numpy as np

from nppc.engines.fast.jit import Floats, Indices, jit


class ClosedForm:
    """Angles are laid out as for `Simulator`: the terms', then each `rx`, then each `ry`."""

    def __init__(self, num_qubits: int, ends: tuple[Indices, Indices], weights: Floats) -> None:
        self._fixed = (*ends, weights)
        self._tables = np.zeros((3, num_qubits, num_qubits + 1))
        self._rows = np.zeros((10, num_qubits))

    def parts(self, angles: Floats) -> tuple[float, float, float]:
        """The energy from <Z_u>, from the first line of <Z_u Z_v>, and from the other two."""
        return _layer(angles, *self._fixed, self._tables, self._rows, angles[:0])

    def gradient(self, angles: Floats) -> tuple[float, Floats]:
        slopes = np.empty_like(angles)
        return sum(_layer(angles, *self._fixed, self._tables, self._rows, slopes)), slopes


@jit
def _layer(
    angles: Floats,
    firsts: Indices,
    seconds: Indices,
    weights: Floats,
    tables: Floats,
    rows: Floats,
    slopes: Floats,
) -> tuple[float, float, float]:
    """The three parts of the energy. Fills in `slopes` unless that is empty.

    `by_x` and the like are derivatives of the energy. The last column of a table is the fields'.
    """
    terms, n = len(weights), rows.shape[1]
    cos, sin, by_angle = tables[0], tables[1], tables[2]
    x, y, z, by_x, by_y, by_z = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    for u in range(n):
        by_x[u] = by_y[u] = by_z[u] = 0.0
        for w in range(n + 1):
            cos[u, w], sin[u, w], by_angle[u, w] = 1.0, 0.0, 0.0
    for k in range(terms):
        u, v = firsts[k], seconds[k]
        cos[u, v], sin[u, v] = math.cos(angles[k]), math.sin(angles[k])
        if v < n:
            cos[v, u], sin[v, u] = cos[u, v], sin[u, v]
    for u in range(n):
        rx, ry = angles[terms + u], angles[terms + n + u]
        real, imag = -math.sin(ry), -math.cos(ry) * math.sin(rx)
        x[u], y[u] = real * cos[u, n] - imag * sin[u, n], real * sin[u, n] + imag * cos[u, n]
        z[u] = math.cos(ry) * math.cos(rx)

    fields = mixed = across = 0.0
    for k in range(terms):
        u, v, weight = firsts[k], seconds[k], weights[k]
        if v == n:
            product = weight
            for w in range(n):
                product *= cos[u, w]
            fields += x[u] * product
            by_x[u] += product
            for w in range(n):  # The cosine of a double is never exactly 0.
                by_angle[u, w] -= x[u] * product * sin[u, w] / cos[u, w]
            continue

        own = other = plus = minus = weight
        for w in range(n):
            if w != u and w != v:
                rows[6, w], rows[7, w], rows[8, w], rows[9, w] = own, other, plus, minus
                cosines, sines = cos[u, w] * cos[v, w], sin[u, w] * sin[v, w]
                own, other = own * cos[u, w], other * cos[v, w]
                plus, minus = plus * (cosines - sines), minus * (cosines + sines)
        lean = y[u] * z[v] * own + y[v] * z[u] * other
        even, odd = (minus + plus) / 2, (minus - plus) / 2
        mixed -= sin[u, v] * lean
        across += x[u] * x[v] * even + y[u] * y[v] * odd
        if len(slopes) == 0:
            continue

        by_angle[u, v] -= cos[u, v] * lean
        by_x[u] += x[v] * even
        by_x[v] += x[u] * even
        by_y[u] += y[v] * odd - sin[u, v] * z[v] * own
        by_y[v] += y[u] * odd - sin[u, v] * z[u] * other
        by_z[u] -= sin[u, v] * y[v] * other
        by_z[v] -= sin[u, v] * y[u] * own
        # Walk back: these carry the factors after w, and `rows` has kept those before it.
        own, other = -sin[u, v] * y[u] * z[v], -sin[u, v] * y[v] * z[u]
        plus, minus = (x[u] * x[v] - y[u] * y[v]) / 2, (x[u] * x[v] + y[u] * y[v]) / 2
        for w in range(n - 1, -1, -1):
            if w != u and w != v:
                cos_u, sin_u, cos_v, sin_v = cos[u, w], sin[u, w], cos[v, w], sin[v, w]
                by_sum = plus * rows[8, w] * (sin_u * cos_v + cos_u * sin_v)
                by_gap = minus * rows[9, w] * (sin_u * cos_v - cos_u * sin_v)
                by_angle[u, w] -= own * rows[6, w] * sin_u + by_sum + by_gap
                by_angle[v, w] -= other * rows[7, w] * sin_v + by_sum - by_gap
                own, other = own * cos_u, other * cos_v
                plus *= cos_u * cos_v - sin_u * sin_v
                minus *= cos_u * cos_v + sin_u * sin_v

    if len(slopes):
        for k in range(terms):
            u, v = firsts[k], seconds[k]
            if v < n:
                slopes[k] = by_angle[u, v] + by_angle[v, u]
            else:
                slopes[k] = by_y[u] * x[u] - by_x[u] * y[u]
        for u in range(n):
            rx, ry = angles[terms + u], angles[terms + n + u]
            by_real = by_x[u] * cos[u, n] + by_y[u] * sin[u, n]
            by_imag = by_y[u] * cos[u, n] - by_x[u] * sin[u, n]
            slopes[terms + u] = -math.cos(ry) * (by_imag * math.cos(rx) + by_z[u] * math.sin(rx))
            tilt = by_imag * math.sin(rx) - by_z[u] * math.cos(rx)
            slopes[terms + n + u] = math.sin(ry) * tilt - by_real * math.cos(ry)
    return fields, mixed, across
