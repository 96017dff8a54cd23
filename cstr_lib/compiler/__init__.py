from cstr_lib.compiler.marks import *
from cstr_lib.compiler.marks import _modes
