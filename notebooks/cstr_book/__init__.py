"""The code that only the book needs: its figures, tables, sliders and analyses."""

#: If this variable names a folder, each figure's data go into a folder of its name there.
FOLDER_VARIABLE = "CSTR_FIGURE_DATA"
#: What to write besides, out of "pdf png tex". With "tex", a named table is written, as CSV too.
FORMATS_VARIABLE = "CSTR_FIGURE_FORMATS"
