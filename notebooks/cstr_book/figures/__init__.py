"""The plumbing of the chapters' figures, one module a chapter. It holds no method."""
