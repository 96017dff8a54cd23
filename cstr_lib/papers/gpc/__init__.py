"""The paper on adaptive control against GPC."""

from cstr_lib.papers.gpc.experiment import MODEL, TABLE_2

__all__ = ["MODEL", "TABLE_2"]
