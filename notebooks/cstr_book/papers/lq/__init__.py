"""The LQ paper."""
