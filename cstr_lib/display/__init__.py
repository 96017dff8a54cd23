"""Figures, tables, widgets and sliders."""
