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

    Parameters
    ----------
    a1, a2, b1, b2 : float
        The model's coefficients. b1 and b2 are in the unit of y for each unit of u.
    T0 : float
        The sample time, in any unit.

    Returns
    -------
    K_pu, T_u : float
        The gain, in the unit of u for each unit of y, and the period, in the unit of ``T0``.

    Examples
    --------
    >>> from cstr_lib.synthesis import ultimate
    >>> K_pu, T_u = ultimate(-1.5, 0.6, 0.1, 0.08, T0=30)
    >>> print(f"{K_pu:.1f} {T_u:.0f}")
    5.0 180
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
    the integral gain.

    Parameters
    ----------
    K_pu : float
        The ultimate gain, in the unit of u for each unit of y.
    T_u, T0 : float
        The ultimate period and the sample time, in one unit.
    alpha : float
        The derivative time over the time constant of its filter.
    tustin : bool
        Whether to follow Tustin's rule, and not (8) as printed.

    Returns
    -------
    q0, q1, q2, p1, p2 : float
        Of the law (q0 + q1 z⁻¹ + q2 z⁻²)/(1 + p1 z⁻¹ + p2 z⁻²), from the error to the input.

    Examples
    --------
    >>> from cstr_lib.synthesis import pid_coefficients
    >>> [round(x, 2) for x in pid_coefficients(5, 180, T0=30, alpha=10, tustin=True)]
    [7.41, -7.74, 2.07, -0.26, -0.74]
    """
    K_P, T_I, T_D = 0.6 * K_pu, 0.5 * T_u, 0.125 * T_u  # (15)–(17)
    c_f, c_i, c_d = T_D / alpha / T0, T0 / T_I, T_D / T0  # (12)–(14), (18)
    D = 1 + 2 * c_f
    q0 = K_P * (1 + 2 * (c_f + c_d) + c_i * D / 2) / D  # (7)
    q1 = K_P * ((c_i if tustin else c_i / 2) - 4 * (c_f + c_d)) / D  # (8)
    q2 = K_P * (c_f * (2 - c_i) + 2 * c_d + c_i / 2 - 1) / D  # (9)
    return q0, q1, q2, -4 * c_f / D, (2 * c_f - 1) / D  # (10), (11)
