"""``python -m cstr_lib`` is the ``cstr`` command."""

from cstr_lib.cli import main

raise SystemExit(main())
