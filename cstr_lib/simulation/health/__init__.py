"""A watch on a loop, apart from its controller: on a rig, or over a finished run."""
