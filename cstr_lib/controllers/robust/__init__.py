"""An adaptive controller with safeguards: its model, estimator, control law and supervisor."""
