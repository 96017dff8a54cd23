"""The paper that sets adaptive control against GPC."""
