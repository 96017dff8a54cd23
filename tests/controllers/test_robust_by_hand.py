"""``RobustAdaptive`` against a second implementation in plain NumPy, which has no supervisor."""

import numpy as np

from cstr_lib import PROBLEMS, simulate, tuned

problem = PROBLEMS["van-der-vusse"]
controllers = tuned(problem)


def spectral(a0, a1, g0):
    g1 = abs(a0)
    for _ in range(8):
        g2 = np.sqrt(a1**2 + 2 * (g1 - a0))
        g1 = np.sqrt(a0**2 + 2 * g0 * g2)
    return g1, g2


T, rho = problem.sample_time, controllers["robust-adaptive"].weight
A = problem.model.a  # 1 + A[1] z⁻¹ + A[2] z⁻², rewritten in differences
a0, a1 = sum(A) / T**2, (1 - A[2]) / T
nominal = np.array([a0, a1, problem.model.gain * a0])
g0_nominal = abs(nominal[2]) / (T * np.sqrt(rho))
_, g2_nominal = spectral(*nominal[:2], g0_nominal)
tau = np.sqrt(g2_nominal / g0_nominal)  # the loop's time scale


class Estimate:
    omega = 4 / tau
    lowest, highest = np.sort([nominal * [1 / 30, 1 / 3, 1], nominal * [30, 3, 30]], axis=0)
    highest[1] = min(highest[1], 1 / T)  # no lag is shorter than a sample

    def __init__(self, y):
        self.theta, self.mean_square = nominal, 0.0
        self.P = self.prior()
        self.lags = np.array([[y, 0.0]] * 3)
        self.f = np.array([y, 0.0, 0.0])  # the filtered y, and its two derivatives

    def prior(self):
        return np.diag(([1.5, 0.5, 1.5] * self.theta) ** 2)

    def learn(self, y, v, noise):
        omega, signals = self.omega, np.array([y, v])
        for lag in self.lags:  # filter
            lag += (1 - np.exp(-omega * T)) * (signals - lag)
            signals = lag
        phi, new = np.array([-self.f[1], -self.f[2], signals[1]]), signals[0]
        for i in range(3):  # each pass takes one more difference
            self.f[i], new = new, (new - self.f[i]) / T
        error = new - phi @ self.theta
        self.mean_square += (1 - np.exp(-T / (3 * tau))) * (error**2 - self.mean_square)
        self.P += T / (20 * tau) * (self.prior() - self.P)  # bounded covariance

        motion = np.hypot(self.f[1] / omega, self.f[2] / omega**2)
        zone = 3 * noise * np.sqrt(omega * T) / 2
        if motion > zone:  # dead zone
            # Normalisation. About 2/(ωT) errors in a row count as one.
            R = self.mean_square * 2 / (omega * T) / (1 - zone / motion)
            gain = self.P @ phi / (R + phi @ self.P @ phi)
            wanted = self.theta + gain * error
            self.theta = wanted.clip(self.lowest, self.highest)  # projection
            self.P -= np.outer(gain, self.P @ phi)


class Robust:
    def __init__(self):
        self.u = self.noise = self.widest = 0.0
        self.moves, self.readings = [0.0, 0.0], []

    def step(self, t, w, y):
        if not self.readings:  # the plant is taken to have been at rest
            self.estimate, self.x = Estimate(y), np.array([y, 0, 0])
            self.readings = [y, y]
        self.readings.append(y)
        # For white noise, the mean of this is its standard deviation.
        bend = abs(np.diff(self.readings[-3:], 2)[0]) / np.sqrt(12 / np.pi)
        self.noise += (bend - self.noise) / min(len(self.readings) - 2, 100)
        self.widest = max(self.widest, abs(self.u * problem.model.gain))

        # A held input acts half a sample late, so v is the mean of two moves.
        x, v = self.x, np.mean(self.moves[-2:]) / T
        x[2] += T * self.estimate.theta @ [-x[1], -x[2], v]  # predict
        x[1] += T * x[2]
        x[0] += T * x[1]
        self.estimate.learn(y, v, max(self.noise, 1e-3 * self.widest))
        a0, a1, b0 = self.estimate.theta

        c0 = 8 * g0_nominal  # correct
        c1, c2 = spectral(a0, a1, c0)
        l1 = c2 - a1
        l2 = c1 - a0 - a1 * l1
        l3 = c0 - a0 * l1 - a1 * l2
        # The last divisor, here and for u, allows for the change within a sample.
        x += T * np.array([l1, l2, l3]) * (y - x[0]) / (1 + T * l1 / 2)

        g0 = abs(b0) / (T * np.sqrt(rho))  # design
        g0 = min(g0, 3 * g0_nominal)  # speed limit
        g1, g2 = spectral(a0, a1, g0)
        v = (g0 * (w - x[0]) - (g1 - a0) * x[1] - (g2 - a1) * x[2]) / b0
        u = np.clip(self.u + T * v / (1 + T * (g2 - a1) / 2), *problem.limits)
        self.moves.append(u - self.u)
        self.u = u
        return u


def test_the_two_agree_while_the_gain_grows_tenfold():
    reactor, scenario = problem.trial("drift")
    by_hand = simulate(reactor, Robust(), scenario)
    by_library = simulate(reactor, controllers["robust-adaptive"], scenario)
    np.testing.assert_allclose(by_hand.u, by_library.u, rtol=0, atol=1e-6)
