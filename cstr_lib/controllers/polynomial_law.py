r"""The control law :math:`s\,p(s)\,u = r(s)\,w - q(s)\,y`, in five realisations.

In 1DOF, r = q. In 2DOF, r = q0, by (32) of the cascade paper. The coefficients come from a
δ-model, so s is read as δ = (z − 1)/T, and the loop around that model has exactly the designed
poles. With fixed coefficients and no limit the realisations are one and the same controller.
They part when the coefficients change, and the papers do not say which they used. They
part at a limit too, and there a sixth form, ``TRACKING``, serves a fixed design for a slow plant.
"""

from typing import NamedTuple

import numpy as np

from cstr_lib.compiler import Array, Record, kernel, part, sized, state
from cstr_lib.controllers.base import clip
from cstr_lib.estimation.regressors import filter_step, highest_derivative, push

REALISATIONS = ("integrator-last", "incremental", "observer", "controllable", "direct")
INTEGRATOR_LAST, INCREMENTAL, OBSERVER, CONTROLLABLE, DIRECT, TRACKING = range(6)


@kernel
def delta_power(i: int, past: Array, now: float, T: float) -> float:
    """Return δⁱx(k − n), from x(k) and the n values before it, newest first."""
    n, total, binomial = len(past), 0.0, 1.0
    for j in range(i, -1, -1):
        total += binomial * (now if j == n else past[n - 1 - j])
        binomial *= -j / (i - j + 1)
    for _ in range(i):
        total /= T
    return total


@state
class LastStep(Record):
    """The law's signals at the step before."""

    w: float
    y: float
    wanted: float  # the input, before its limits
    u: float  # and after them
    du: float  # δu
    top: float  # the highest derivative of the filter's state


@part
@sized
class PolynomialLaw(NamedTuple):
    """The law's coefficients, scaled so that s·p is monic, and its state."""

    realisation: int
    w_share: float  # of the reference in all terms but q0: 1 in 1DOF, 0 in 2DOF
    T: float
    low: float
    high: float
    sp: Array  # s·p without its leading 1
    q: Array  # filled with zeros to the degree of s·p
    x: Array
    x_w: Array  # the reference's own filter or block, in 2DOF
    last: LastStep
    past_u: Array  # the direct form's memory, newest first
    past_w: Array
    past_y: Array
    unwind: Array  # how TRACKING feeds back what the limits cut off

    def load(self, p: Array, q: Array) -> None:
        """Take new coefficients and keep the state."""
        scale = 1 / p[len(p) - 1]
        for i in range(len(p) - 1):
            self.sp[i + 1] = p[i] * scale
        for i in range(len(q)):
            self.q[i] = q[i] * scale

    def control(self, w: float, y: float) -> float:
        """Return the input that the law asks for. :meth:`apply` must follow."""
        if self.realisation == INTEGRATOR_LAST:
            return self.integrator_last(w, y)
        if self.realisation == INCREMENTAL:
            return self.incremental(w, y)
        if self.realisation in (OBSERVER, TRACKING):
            return self.observer(w, y)
        if self.realisation == CONTROLLABLE:
            return self.controllable(w, y)
        return self.direct(w, y)

    def apply(self, u: float, w: float, y: float) -> float:
        """Clip ``u`` and remember the sample."""
        last = self.last
        last.wanted, u = u, clip(u, self.low, self.high)
        last.u, last.w, last.y = u, w, y
        if self.realisation == DIRECT:
            push(self.past_u, u)
            push(self.past_w, w)
            push(self.past_y, y)
        elif self.realisation == TRACKING:
            for i in range(len(self.x)):
                self.x[i] += self.unwind[i] * (u - last.wanted)
            last.wanted = u
        return u

    def tracking(self, o: Array) -> "PolynomialLaw":
        r"""Return the law in observer form, with the monic ``o`` as its observer's polynomial.

        With v for the input that it asks for, and u for the one that is applied,

        .. math:: o\,v = r\,w - q\,y + (o - s\,p)\,u.

        The design cancels the plant's poles, so what a limit cuts off would be made up at the
        plant's own pace. If o has those poles, the law keeps track of the plant's true state.
        """
        return self._replace(realisation=TRACKING, unwind=self.T * (o[:-1] - self.sp))

    def settle(self, w: float, y: float, u: float) -> None:
        """Set the state that a long spell in manual mode would have left."""
        last, z, q = self.last, self.w_share * w - y, self.q
        last.w, last.y, last.du, last.top = w, y, 0.0, z if len(self.sp) == 1 else 0.0
        self.past_u[:], self.past_w[:], self.past_y[:] = u, w, y
        self.x[:] = self.x_w[:] = 0.0
        if self.realisation in (OBSERVER, TRACKING):
            self.x[:] = np.append(self.sp[1:], 1.0) * u - q[1:] * z
        elif self.realisation != INCREMENTAL and self.sp[1:2].any():
            self.x[1], self.x_w[1] = z / self.sp[1], (w - y - z) / self.sp[1]
        if self.realisation == CONTROLLABLE and q[0] != 0:
            self.x[0] = (u - q[1] * (self.x[1] if len(self.x) > 1 else z)) / q[0]
        last.wanted = last.u = u

    def overrule(self, u: float) -> None:
        """Go on from ``u``. A form in which u is no state has its integrator moved."""
        change = u - self.last.wanted
        self.last.wanted = self.last.u = self.past_u[0] = u
        if self.realisation in (OBSERVER, TRACKING):
            self.x[:] += change * np.append(self.sp[1:], 1.0)
        elif self.realisation == CONTROLLABLE and self.q[0] != 0:
            self.x[0] += change / self.q[0]

    def coefficients(self) -> dict[str, float]:
        """Return p0, p1, … and q0, q1, …, scaled so that p is monic."""
        p = {f"p{i}": float(x) for i, x in enumerate([*self.sp[1:], 1.0])}
        return p | {f"q{i}": float(x) for i, x in enumerate(self.q)}

    def integrator_last(self, w: float, y: float) -> float:
        r"""Filter first and integrate last, so that u is a state and clipping it stops windup.

        With :math:`z = w - y` in 1DOF and :math:`z = -y` in 2DOF,

        .. math::

            p(\delta)\,\xi = z, \qquad p(\delta)\,\xi_w = w - y - z, \qquad
            \delta u = q(\delta)\,\xi + q_0\,\xi_w

        The state does not depend on q, so a wild early estimate leaves no trace in it.
        """
        p, z = self.sp[1:], self.w_share * w - y
        m, xi, xi_w = len(p), self.x[1:], self.x_w[1:]
        top = highest_derivative(p, xi, z)
        # If deg q > deg p, the last term of δu integrates to a term in the highest derivative.
        u = self.last.u + self.T * self.last.du + self.q[m + 1] * (top - self.last.top)
        du = self.q[m] * top + self.q[0] * (xi_w[0] if m > 0 else w - y - z)
        for i in range(m):
            du += self.q[i] * xi[i]
        self.last.du, self.last.top = du, top
        if m > 0:
            filter_step(p, xi, z, self.T)
            filter_step(p, xi_w, w - y - z, self.T)
        return u

    def incremental(self, w: float, y: float) -> float:
        r"""Integrate last too, but drive the filter with the error and the changes of z.

        .. math:: p(\delta)\,\delta u = q_0\,(w - y) + \frac{q(\delta) - q_0}{\delta}\,\delta z

        Its state is zero in any steady state, so it takes over from another law without a bump.
        """
        m = len(self.sp) - 1  # the degree of p
        last = self.last
        dz = (self.w_share * (w - last.w) - (y - last.y)) / self.T
        drive = self.q[0] * (last.w - last.y)
        du = self.q[m + 1] * dz + (self.x[m - 1] if m > 0 else drive)
        for i in range(m - 1, -1, -1):
            below = self.x[i - 1] if i > 0 else drive
            self.x[i] += self.T * (below - self.sp[i + 1] * du + self.q[i + 1] * dz)
        return last.u + self.T * du

    def observer(self, w: float, y: float) -> float:
        """One block in observer form. Its state does not know of the limits."""
        n, z = len(self.sp), self.w_share * w - y
        u = self.x[n - 1] + self.q[n] * z
        for i in range(n - 1, 0, -1):
            self.x[i] += self.T * (self.x[i - 1] - self.sp[i] * u + self.q[i] * z)
        self.x[0] += self.T * self.q[0] * (w - y)
        return u

    def controllable(self, w: float, y: float) -> float:
        """Transfer-function blocks in controllable form: Q alone in 1DOF, Q and R in 2DOF."""
        n, z = len(self.sp), self.w_share * w - y
        u = self.q[n] * highest_derivative(self.sp, self.x, z) + self.q[0] * self.x_w[0]
        for i in range(n):
            u += self.q[i] * self.x[i]
        filter_step(self.sp, self.x, z, self.T)
        filter_step(self.sp, self.x_w, (1 - self.w_share) * w, self.T)
        return u

    def direct(self, w: float, y: float) -> float:
        """Solve the law's difference equation, with this sample's coefficients, for u(k).

        Its memory is the clipped inputs and the signals themselves, so a jump in the coefficients
        acts on them at once.
        """
        n, T = len(self.sp), self.T
        missing = -delta_power(n, self.past_u, 0.0, T)
        for i in range(n + 1):
            r_i = self.q[i] * (self.w_share if i > 0 else 1.0)
            missing += r_i * delta_power(i, self.past_w, w, T)
            missing -= self.q[i] * delta_power(i, self.past_y, y, T)
            if i < n:
                missing -= self.sp[i] * delta_power(i, self.past_u, 0.0, T)
        for _ in range(n):
            missing *= T
        return missing


def polynomial_law(
    p_degree: int, dof: int, realisation: str, T: float, limits: tuple[float, float]
) -> PolynomialLaw:
    """Return a law at rest, which does nothing until coefficients are loaded."""
    n = p_degree + 1
    return PolynomialLaw(
        REALISATIONS.index(realisation),
        float(dof == 1),
        T,
        *limits,
        sp=np.zeros(n),
        q=np.zeros(n + 1),
        x=np.zeros(n),
        x_w=np.zeros(n),
        last=LastStep(),
        past_u=np.zeros(n),
        past_w=np.zeros(n),
        past_y=np.zeros(n),
        unwind=np.zeros(n),
    )
