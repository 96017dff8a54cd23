"""The one closed loop, and the integrators that carry it from sample to sample."""
