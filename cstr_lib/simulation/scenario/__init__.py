"""What happens during a run, and the same as numbers for the loop."""

from cstr_lib.simulation.scenario.scenario import Scenario, Signal, Steps

__all__ = ["Scenario", "Signal", "Steps"]
