"""The semi-batch paper."""
