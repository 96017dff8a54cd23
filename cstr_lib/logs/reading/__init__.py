"""From bytes to a table, and from the table to evenly sampled signals."""

from cstr_lib.logs.reading.log import read_log as read_log
