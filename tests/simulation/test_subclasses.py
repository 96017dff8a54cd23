"""A subclass's step runs as it is written."""

import numpy as np
import pytest

from cstr_lib import LQ, PID, LinearModel, Scenario, Steps, online, simulate

pytestmark = pytest.mark.usefixtures("as_python")

MODEL, STEPS = LinearModel([1, -0.94], [0.06], 0.3), Scenario(0.3, 120, Steps([1, -0.5], 60))
CHANGES = {
    "feed-forward": lambda u, w: u + 0.5 * w,
    "against the set point": lambda u, w: u - 0.3 * w,
    "half the gain": lambda u, w: u / 2,
    "thrice the gain": lambda u, w: 3 * u,
    "clipped feed-forward": lambda u, w: np.clip(u + 0.5 * w, -9, 9),
}


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize("built_in", [PID(1, 5), PID(2), LQ(2.0, model=MODEL)])
def test_what_a_step_adds_is_not_added_again(built_in, name):
    class Changed(type(built_in)):
        def step(self, t, w, y):
            return CHANGES[name](super().step(t, w, y), w)

    class Wrapped:
        running = online(built_in, 0.3)

        def step(self, t, w, y):
            return CHANGES[name](self.running.step(t, w, y), w)

    settings = {key: value for key, value in vars(built_in).items() if key[0] != "_"}
    seen, written = (simulate(MODEL, c, STEPS) for c in (Changed(**settings), Wrapped()))
    # Half the first input might be a limit, and is taken for one until the next sample.
    assert seen.y == pytest.approx(
        written.y, abs=0.1 if name.startswith(("half", "against")) else 1e-9
    )
    assert seen.y[-1] == pytest.approx(written.y[-1], abs=1e-4)


def test_a_step_that_holds_the_law_back_does_not_wind_it_up():
    class Interlocked(PID):
        def step(self, t, w, y):
            u = super().step(t, w, y)
            return 0.0 if 10 < t < 40 else min(u, 1.2)

    result = simulate(MODEL, Interlocked(2, 5), Scenario(0.3, 100, 1))
    assert result.u[result.t >= 40][0] < 0.2
    assert result.y.max() < 1.01
