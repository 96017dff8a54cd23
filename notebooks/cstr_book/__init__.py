"""The code that only the book needs: its figures, tables, sliders and analyses."""
