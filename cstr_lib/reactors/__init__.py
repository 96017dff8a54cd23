"""The reactors: parameters with units, balances and steady states. ``base`` says what one is."""
