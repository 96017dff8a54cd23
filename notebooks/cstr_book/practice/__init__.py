"""The primers' loops, for both their sliders and the checks of their exercises.

Each chapter writes its loop out again in shown cells, and asserts that the two agree.
"""
