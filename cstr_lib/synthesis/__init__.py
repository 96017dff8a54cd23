"""Pure functions from a model to a controller's coefficients."""

from cstr_lib.synthesis.diophantine import diophantine
from cstr_lib.synthesis.polynomial_design import lq_design, pole_placement_design
from cstr_lib.synthesis.predictive import gpc_gains, predictor
from cstr_lib.synthesis.spectral import spectral_factor
from cstr_lib.synthesis.ziegler_nichols import pid_coefficients, ultimate

__all__ = [
    "diophantine",
    "gpc_gains",
    "lq_design",
    "pid_coefficients",
    "pole_placement_design",
    "predictor",
    "spectral_factor",
    "ultimate",
]
