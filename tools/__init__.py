"""Tools for those who publish or check the book. They are not installed with the library."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "notebooks"))  # for cstr_book
