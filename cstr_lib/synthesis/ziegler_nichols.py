"""Ziegler–Nichols tuning of a digital PID with a filtered derivative."""

import math

from cstr_lib.compiler import kernel


@kernel
def ultimate(a1: float, a2: float, b1: float, b2: float, T0: float) -> tuple[float, float]:
    r"""Return the ultimate gain and period of (b1 z⁻¹ + b2 z⁻²)/(1 + a1 z⁻¹ + a2 z⁻²).

    Under a gain K the poles solve :math:`z^2 + (a_1 + K b_1) z + a_2 + K b_2 = 0`. They reach
    the unit circle as a complex pair, where :math:`a_2 + K b_2 = 1`, or at :math:`z = -1`.
    The pair is preferred, unless only the real pole has a positive gain. With neither, the gain
    is 1. This order is that of the Self-Tuning Controllers Simulink Library.
    """
    K_pair, cosine = 0.0, 0.0
    if b2 != 0:
        cosine = -(a1 + (1 - a2) / b2 * b1) / 2
        if -1 <= cosine < 1:
            K_pair = (1 - a2) / b2
    K_real = 0.0
    if b1 != b2:
        K_real = (1 - a1 + a2) / (b1 - b2)
        if abs(1 - a1 - K_real * b1) > 1:  # the other pole has left the circle already
            K_real = 0.0
    if K_pair > 0 or (K_pair < 0 and K_real <= 0):
        return K_pair, 2 * math.pi * T0 / math.acos(cosine)
    return (K_real if K_real != 0 else 1.0), 2 * T0


@kernel
def pid_coefficients(
    K_pu: float, T_u: float, T0: float, alpha: float, tustin: bool
) -> tuple[float, float, float, float, float]:
    r"""Return q0, q1, q2, p1, p2 by (7)–(18) of the semi-batch paper.

    They discretise :math:`K_P\,[1 + 1/(T_I s) + T_D s/(T_f s + 1)]`. Tustin's rule gives
    :math:`c_i` in q1 where (8) has :math:`c_i/2`, so the published law has three quarters of
    the integral gain. ``tustin`` selects :math:`c_i`.
    """
    K_P, T_I, T_D = 0.6 * K_pu, 0.5 * T_u, 0.125 * T_u  # (15)–(17)
    c_f, c_i, c_d = T_D / alpha / T0, T0 / T_I, T_D / T0  # (12)–(14), (18)
    D = 1 + 2 * c_f
    q0 = K_P * (1 + 2 * (c_f + c_d) + c_i * D / 2) / D  # (7)
    q1 = K_P * ((c_i if tustin else c_i / 2) - 4 * (c_f + c_d)) / D  # (8)
    q2 = K_P * (c_f * (2 - c_i) + 2 * c_d + c_i / 2 - 1) / D  # (9)
    return q0, q1, q2, -4 * c_f / D, (2 * c_f - 1) / D  # (10), (11)
