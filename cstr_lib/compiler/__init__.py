"""All that knows of Numba. It is imported only when something is to be compiled."""
