"""The paper on cascade control."""
