"""The cascade paper."""
