import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

from cstr_lib.synthesis import diophantine, lq_design, pole_placement_design, spectral_factor

s = Polynomial([0, 1])
A, B = Polynomial([0.0346 / 0.09, 1.383, 1]), Polynomial([-0.0011 / 0.09, -0.007])

sizes = st.floats(0.2, 3)
real_roots = st.builds(lambda size, sign: [size * sign], sizes, st.sampled_from([-1, 1]))
pairs = st.builds(lambda re, im: [re[0] + 1j * im, re[0] - 1j * im], real_roots, sizes)
roots = st.lists(real_roots | pairs, min_size=1, max_size=4).map(np.concatenate)
scales = st.sampled_from([1e-3, 1.0, 1e2])


def from_roots(values):
    return Polynomial(Polynomial.fromroots(values).coef.real)


@given(roots, scales)
def test_spectral_factor_mirrors_the_unstable_roots(values, scale):
    stable = -np.abs(values.real) + 1j * values.imag
    found = spectral_factor(-2 * from_roots(scale * values))
    assert_allclose(found.coef, 2 * from_roots(scale * stable).coef, rtol=1e-6)


@given(roots, roots)
def test_spectral_factor_of_a_sum(first, second):
    a, b = from_roots(first) * s, from_roots(second)
    g, on_axis = spectral_factor(a, b), 1j * np.geomspace(0.01, 10, 20)
    assert g.roots().real.max() < 0
    assert_allclose(abs(g(on_axis)) ** 2, abs(a(on_axis)) ** 2 + abs(b(on_axis)) ** 2, rtol=1e-6)


def test_spectral_factor_keeps_roots_at_the_origin():
    found = spectral_factor(from_roots([0, 1, -2, 3]))
    assert_allclose(found.coef, from_roots([0, -1, -2, -3]).coef)


@given(st.permutations(range(-4, 5)), st.integers(1, 5), st.integers(0, 4), roots, scales)
def test_diophantine_of_any_degree(shuffled, n, m, poles, scale):
    points = scale * np.array(shuffled) / 2
    a, d = from_roots(points[:n]), from_roots(scale * poles)
    b = 0.01 * from_roots(points[n : n + m]) if m else Polynomial([0.01])
    p, q = diophantine(a, b, d)
    z = scale * np.array([0.3j, 1 + 1j, -2 + 0.5j])
    assert q.degree() < a.degree()
    assert np.all(abs((a * p + b * q - d)(z)) <= 1e-8 * (abs((a * p)(z)) + abs((b * q)(z))))


@given(st.floats(0.1, 3), st.floats(0.1, 3), scales)
def test_a_common_factor_is_found_in_any_units(shared, other, scale):
    a, b = from_roots([-shared * scale, other * scale]), 1e-3 * from_roots([-shared * scale])
    with pytest.raises(ValueError, match="common factor"):
        pole_placement_design(a, b, 0.1 * scale)


@pytest.mark.parametrize("b", [[0.0], [0.0, 1.0]])
def test_no_gain(b):
    for design in (pole_placement_design, lq_design):
        with pytest.raises(ValueError, match="no gain"):
            design(A, b, 0.5)


def test_reference_designs():
    placed = pole_placement_design(A, B, 0.1)
    assert_allclose(placed.p.coef, [0.19427273, 1], rtol=1e-7)
    assert_allclose(placed.q.coef, [-0.31454545, -1.13154545, -0.81818182], rtol=1e-7)
    optimal = lq_design(A, B, 0.5)
    assert_allclose(optimal.p.coef, [0.30698452, 1.00793909, 0.70710678], rtol=1e-7)
    assert_allclose(optimal.q.coef, [-0.38444444, -1.383, -1], rtol=1e-7)


@pytest.mark.parametrize("phi_w", [0.05, 0.5, 1.5])
@pytest.mark.parametrize(
    ("a", "b"),
    [(A, B), (from_roots([-2]), s**0), (from_roots([0.5, -1 + 1j, -1 - 1j]), s - 2)],
)
def test_lq_poles_are_those_of_the_riccati_equation(a, b, phi_w):
    with_integrator = control.ss(control.tf(b.coef[::-1], (a * s).coef[::-1]))
    optimal = control.lqr(with_integrator, 2 * with_integrator.C.T @ with_integrator.C, phi_w)[2]
    observer = -np.abs(a.roots().real) + 1j * a.roots().imag

    plant = control.tf(b.coef[::-1], a.coef[::-1])
    loop = control.feedback(plant * lq_design(a, b, phi_w, mu_w=2).to_control())
    assert_allclose(np.poly(loop.poles()), np.poly(np.r_[optimal, observer]).real, rtol=1e-5)
