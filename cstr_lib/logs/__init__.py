"""From a measured log to a model. Nothing is imported here, so that `cstr --help` stays quick."""

FORGETTING = ("none", "constant", "changing", "directional")
STARTS = ("auto", "rest", "free")
