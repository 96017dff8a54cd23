import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cstr_lib.synthesis import pid_coefficients, ultimate


def margin(a1, a2, b1, b2, T0):
    """Return python-control's smallest gain margin, and the period at which it is reached."""
    plant = control.tf([b1, b2], [1, a1, a2], T0)
    gains, _, _, omegas, _, _ = control.stability_margins(plant, returnall=True, method="poly")
    found = list(zip(gains, omegas, strict=True))
    # Its search leaves out the Nyquist frequency, where the response is always real.
    if (nyquist := plant(-1).real) < 0:
        found.append((-1 / nyquist, np.pi / T0))
    gain, omega = min(found)
    return gain, 2 * np.pi / omega


def test_reference_value():
    assert ultimate(-1.5, 0.7, 0.1, 0.08, 1.0) == pytest.approx((3.75, 6.454952), abs=1e-6)


@pytest.mark.parametrize(
    ("model", "flips"),
    [
        pytest.param((-1.5, 0.7, 0.1, 0.08), False, id="pair"),
        pytest.param((-1.83, 0.835, -0.46, 2.22), False, id="pair, inverse response"),
        pytest.param((-1.5, 0.7, 0.1, 0.1), False, id="pair, b1 = b2"),
        pytest.param((-0.9, 0.2, 1.0, 0.05), True, id="real, before the pair"),
        pytest.param((-0.9, 0.2, 1.0, 0.0), True, id="real, b2 = 0"),
        pytest.param((-0.2, 0.2, 1.0, -0.5), True, id="real, though a negative gain has a pair"),
    ],
)
def test_ultimate_point_is_the_gain_margin(model, flips):
    K_pu, T_u = ultimate(*model, 0.5)
    assert (K_pu, T_u) == pytest.approx(margin(*model, 0.5), rel=1e-9)
    assert (T_u == 1.0) == flips


def test_sampled_stable_plants_agree_with_python_control():
    rng, periods = np.random.default_rng(0), set()
    for _ in range(60):
        lags, zero = rng.uniform(0.3, 5, 2), rng.uniform(-1, 3)
        plant = control.tf([zero, 1], np.polymul([lags[0], 1], [lags[1], 1])).sample(0.7)
        (b1, b2), (_, a1, a2) = plant.num[0][0], plant.den[0][0]
        K_pu, T_u = ultimate(a1, a2, b1, b2, 0.7)
        assert (K_pu, T_u) == pytest.approx(margin(a1, a2, b1, b2, 0.7), rel=1e-6)
        periods.add(T_u == 1.4)
    assert periods == {True, False}


@pytest.mark.parametrize(
    "model",
    [
        pytest.param((-1.5, 0.7, -0.1, -0.08), id="pair"),
        pytest.param((-0.9, 0.2, -1.0, 0.0), id="real"),
    ],
)
def test_negative_plant_gets_the_margin_of_its_mirror_image(model):
    a1, a2, b1, b2 = model
    gain, period = margin(a1, a2, -b1, -b2, 2.0)
    assert ultimate(*model, 2.0) == pytest.approx((-gain, period))


@pytest.mark.parametrize("model", [(0, 0, 0, 0), (-1.5, 0.7, 0, 0), (-2.08, 0.77, -0.36, 2.08)])
def test_model_that_no_gain_makes_oscillate_gets_the_fallback(model):
    a1, a2, b1, b2 = model
    radii = [
        np.abs(np.roots([1, a1 + K * b1, a2 + K * b2])).max() for K in np.arange(-20, 20, 0.01)
    ]
    assert min(radii) > 1 or max(radii) < 1
    assert ultimate(*model, 3.0) == (1.0, 6.0)


def test_any_other_answer_puts_a_pole_on_the_circle_and_none_outside():
    for a1, a2, b1, b2 in np.random.default_rng(1).uniform(-2, 2, (500, 4)):
        K_pu, T_u = ultimate(a1, a2, b1, b2, 1.0)
        if K_pu != 1:
            poles = np.roots([1, a1 + K_pu * b1, a2 + K_pu * b2])
            assert np.abs(poles - np.exp(2j * np.pi / T_u)).min() < 1e-7
            assert np.abs(poles).max() < 1 + 1e-7


TUNINGS = given(
    K_pu=st.floats(0.01, 100),
    T_u=st.floats(2, 100),
    T0=st.floats(0.1, 1),
    alpha=st.floats(1e-3, 20),
)


@TUNINGS
def test_tustin_law_is_the_bilinear_transform_of_the_pid(K_pu, T_u, T0, alpha):
    s, T_D = control.tf("s"), T_u / 8
    pid = 0.6 * K_pu * (1 + 1 / (T_u / 2 * s) + T_D * s / (T_D / alpha * s + 1))
    sampled = pid.sample(T0, method="tustin")
    q, p = sampled.num[0][0], sampled.den[0][0]
    law = pid_coefficients(K_pu, T_u, T0, alpha, True)
    assert law == pytest.approx(np.r_[q, p[1:]] / p[0], rel=1e-8, abs=1e-9)


@TUNINGS
def test_published_law_differs_in_q1_and_has_three_quarters_of_the_integral_gain(
    K_pu, T_u, T0, alpha
):
    published, tustin = (pid_coefficients(K_pu, T_u, T0, alpha, flag) for flag in (False, True))
    assert np.flatnonzero(np.not_equal(published, tustin)).tolist() == [1]
    assert sum(published[:3]) / sum(tustin[:3]) == pytest.approx(0.75, rel=1e-5)
