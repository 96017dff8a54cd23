"""For each paper, a folder with its ``experiment`` and its ``claims``."""

#: The one list of the papers, by their folders.
PAPERS = ("lq", "gpc", "cascade", "semibatch")
