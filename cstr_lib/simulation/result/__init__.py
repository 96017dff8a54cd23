"""What a run leaves: its signals, their metrics, and warnings."""

from cstr_lib.simulation.result.result import Result

__all__ = ["Result"]
