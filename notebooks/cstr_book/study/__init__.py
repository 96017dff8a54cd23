"""The study of the chapter "When does adaptation pay?": its protocol, its tunings and its run."""
