"""The papers: their experiments, their settings with a basis for each, and their claims."""
