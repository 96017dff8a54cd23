"""From bytes to a table, and from the table to evenly sampled signals."""

from cstr_lib.logs.reading.log import Log, read_log

__all__ = ["Log", "read_log"]
