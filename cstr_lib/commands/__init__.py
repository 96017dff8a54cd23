"""The subcommands of ``cstr``: their arguments, and what they print."""
