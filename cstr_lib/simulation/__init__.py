"""The one closed loop, its scenarios and results, and sweeps."""
