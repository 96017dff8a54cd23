"""Recursive least squares, its kinds of forgetting, and its regressors."""

from cstr_lib.estimation.estimator import Estimator, estimate_series

__all__ = ["Estimator", "estimate_series"]
