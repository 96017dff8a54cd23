import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cstr_lib import Neutralisation, OpenLoop, Scenario, Steps, linearise, simulate

STREAMS = np.array([[3e-3, 0], [-3e-2, 3e-2], [-3.05e-3, 5e-5]])


def pH_of(W_a, W_b):
    """The balance of charge, multiplied out into a quartic in the concentration of H⁺."""
    K1, K2 = 10**-6.35, 10**-10.25
    quartic = np.polymul([-1, W_a, 1e-14], [1, K1, K1 * K2])
    roots = np.roots(np.polyadd(quartic, [W_b * K1, 2 * W_b * K1 * K2, 0]))
    return -np.log10(roots.real.max())


def test_it_starts_in_its_steady_state():
    assert Neutralisation().steady_state() == pytest.approx([-4.3603e-4, 5.2763e-4], rel=1e-4)
    run = simulate(Neutralisation(), OpenLoop(), Scenario(15, 600))
    assert run["pH"] == pytest.approx(7.0258, abs=1e-4)
    assert run.y == pytest.approx(0, abs=1e-9)
    assert (run.units["t"], run.units["u"], run["q3"][0]) == ("s", "mL/s", 15.6)


@pytest.mark.parametrize("q2", [0, 0.05, 0.55, 5])
def test_the_pH_is_the_root_of_the_quartic_along_the_whole_curve(q2):
    for q3 in np.linspace(0, 30, 61):
        tank = Neutralisation(q2=q2, q3=q3)
        assert tank.describe().y_zero == pytest.approx(pH_of(*tank.steady_state()), abs=1e-6)


@pytest.mark.parametrize(("q2", "gain"), [(0.1, 2.255), (0.55, 0.503), (2, 0.144)])
def test_the_buffer_sets_the_gain(q2, gain):
    flows = np.linspace(12, 17, 501)
    curve = [pH_of(*Neutralisation(q2=q2, q3=q3).steady_state()) for q3 in flows]
    neutral = Neutralisation(q2=q2, q3=np.interp(7, curve, flows))
    assert linearise(neutral).gain() == pytest.approx(gain, rel=5e-3)


def test_a_step_and_a_loss_of_buffer_match_scipy():
    scenario = Scenario(15, 600, drift={"q2": Steps([0.55, 0.05], 300)})
    run = simulate(Neutralisation(), OpenLoop(2), scenario)

    def balances(t, W):
        return np.array([16.6, 0.55 if t < 300 else 0.05, 17.6]) @ (STREAMS - W) / 2898

    start = Neutralisation().steady_state()
    exact = solve_ivp(balances, (0, 600), start, t_eval=run.t, rtol=1e-10, atol=1e-14)
    assert run["pH"] == pytest.approx([pH_of(*W) for W in exact.y.T], abs=1e-5)
    assert run["pH"][[4, 8, 20]] == pytest.approx([8.2236, 9.0896, 9.3708], abs=1e-4)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"q2": -0.1}, "q2 must"),
        ({"V": 0}, "V must"),
        ({"Wb2": np.nan}, "Wb2 must"),
        ({"q3": 31}, "q3_max"),
        ({"pK2": 5}, "pK2 must"),
        ({"Wa1": 30}, "mol/L"),
    ],
)
def test_impossible_values_are_refused(parameters, message):
    with pytest.raises(ValueError, match=message):
        simulate(Neutralisation(**parameters), OpenLoop(), Scenario(15, 60))
