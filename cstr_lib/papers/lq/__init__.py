"""The paper on δ-model LQ adaptive control."""
