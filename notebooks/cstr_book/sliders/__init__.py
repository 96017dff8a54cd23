"""Sliders: one declaration serves the site, JupyterLab and print."""
