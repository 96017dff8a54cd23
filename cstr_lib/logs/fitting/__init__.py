"""From evenly sampled signals to a model, and the reasons to doubt it."""
