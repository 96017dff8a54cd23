"""Compiled code checks nothing, so every array is checked before it gets there."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import signal

from cstr_lib import Estimator, LinearModel, OpenLoop, Scenario, VanDerVusse, linearise, simulate
from cstr_lib.compiler import call
from cstr_lib.estimation.regressors import push
from cstr_lib.simulation.result.metrics import scores
from cstr_lib.synthesis import gpc_gains, predictor, spectral_factor

PLANT = linearise(VanDerVusse())


def read_only(x):
    return np.frombuffer(x.tobytes()).reshape(x.shape)


LAYOUTS = {
    "Fortran": np.asfortranarray,
    "a corner": lambda x: np.pad(x, (0, 1))[tuple(map(slice, x.shape))],
    "backwards": lambda x: np.flip(np.flip(x).copy()),
    "big-endian": lambda x: x.astype(">f8"),
    "single": lambda x: x.astype("f4"),
    "read-only": read_only,
    "list": lambda x: x.tolist(),
    "two axes": np.atleast_2d,
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_of_a_plant_gives_scipys_response(layout):
    plant = PLANT._replace(**{name: layout(getattr(PLANT, name)) for name in "ABC"})
    result = simulate(plant, OpenLoop(10), Scenario(0.3, 6))
    system = signal.StateSpace(PLANT.A, PLANT.B[:, None], PLANT.C, 0)
    assert result.y == pytest.approx(signal.lsim(system, result.u, result.t)[1], abs=1e-6)
    assert plant.sampled(0.3).gain == pytest.approx(plant.gain()) == pytest.approx(-0.031091, 1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"C": np.ones(3)}, r"\(4, 4\), \(4,\) and \(3,\)"),
        ({"B": np.ones((2, 2))}, "shapes"),
        ({"A": np.ones((4, 3))}, "square"),
        ({"A": PLANT.A * 1j}, "A must hold real"),
        ({"B": np.ma.masked_equal(PLANT.B, 0)}, "masked"),
        ({"C": np.full(4, np.nan)}, "C must be finite"),
    ],
)
def test_a_plant_whose_arrays_do_not_fit_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        simulate(PLANT._replace(**change), OpenLoop(), Scenario(0.3, 6))


@pytest.mark.parametrize("odd", ["a corner", "backwards", "big-endian", "single"])
def test_an_odd_array_that_reaches_the_door_is_read_rightly(odd):
    history = LAYOUTS[odd](np.array([1.0, 2, 3]))
    call(push, history, 7.0)
    assert list(history) == [7, 1, 2]


@pytest.mark.parametrize("length", [3, 6])
def test_a_regressor_of_the_wrong_length_is_refused(length):
    with pytest.raises(ValueError, match=f"{length} values, but the estimator has 4"):
        Estimator().least_squares().update(np.ones(length), 1.0)


def test_series_of_unequal_length_are_refused():
    with pytest.raises(ValueError, match="same length"):
        scores(np.ones(5), np.ones(3), np.ones(5))


def test_a_reference_cannot_alter_the_times():
    def shifted(t):
        t -= 1
        return t

    result = simulate(VanDerVusse(), OpenLoop(), Scenario(1, 3, shifted))
    assert (list(result.t), list(result.w)) == ([0, 1, 2], [-1, 0, 1])


def test_a_fitted_polynomial_is_read_in_its_own_variable():
    fitted = Polynomial.fit([0, 5, 10], [2, 7, 12], 1)  # 2 + s, stored for s mapped to [−1, 1]
    assert spectral_factor(fitted).coef == pytest.approx([2, 1])


def test_gains_that_rounding_would_decide_are_refused():
    with pytest.raises(ValueError, match="grow too fast"):
        gpc_gains(predictor(LinearModel([1, -1.8], [1], 1), 1, 50, 50).G, 0.5)
