"""What runs a chapter's cells in the reader's browser. It needs only the standard library."""
