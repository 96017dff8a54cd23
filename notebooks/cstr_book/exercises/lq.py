"""The checks of the chapter on LQ adaptive control."""

from collections.abc import Callable

import numpy as np

from cstr_book.exercises import compare, require
from cstr_lib import LQ
from cstr_lib.papers.gpc import MODEL
from cstr_lib.synthesis import lq_design


def lag(predicted_lag: Callable[[float, float], float]) -> None:
    """Compare with the exact design for a plant so fast that it adds no lag of its own."""
    for phi_w, kappa in (4.0, 0.031), (0.5, 0.1):
        p, q, _ = lq_design([100, 1], [-100 * kappa], phi_w)
        mistakes = [
            (kappa / np.sqrt(phi_w), "That is the loop's speed, in 1/min. The lag is a time."),
            (phi_w / kappa, "Look again at how the integrator's gain depends on the weight."),
            (1 / np.sqrt(phi_w) / kappa, "Should a dearer input make the lag shorter?"),
        ]
        hint = "How far must the input move to hold 1 K?"
        name = f"the lag at φ_w = {phi_w:g} and κ = {kappa}"
        compare(predicted_lag(phi_w, kappa), abs(p(0) / q(0)) / kappa, name, mistakes, hint=hint)


def wrong_model(controller: object) -> None:
    require(isinstance(controller, LQ), "Give the controller itself, as `LQ(...)` makes it.")
    assert isinstance(controller, LQ)
    require(
        controller.model is not None,
        "This controller still learns its model. Which argument of `LQ` takes one?",
    )
    require(controller.model == MODEL, "That is another model than the one that the authors print.")
    require(controller.phi_w == 0.05, "The paper sees the overshoot at its lowest weight.")
